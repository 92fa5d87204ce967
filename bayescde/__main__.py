from bayescde.cli import main

main()
