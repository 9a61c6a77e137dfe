from fishref.cli import main

main()
