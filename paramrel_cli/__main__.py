from paramrel_cli.shell.main import main

main()
