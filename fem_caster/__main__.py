from fem_caster.cli.main import main

main()
