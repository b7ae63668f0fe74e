"""Carbon and low-alloy steel from its composition. Contents are in weight per cent."""
