"""Files, units and tables in; frozen, validated SI objects out."""
