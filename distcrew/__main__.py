from distcrew.cli import main

main()
