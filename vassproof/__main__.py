from vassproof.cli.interrupts import stop_on_ctrl_c


def main() -> None:
    stop_on_ctrl_c()  # before the imports, which take most of a short run
    from vassproof.cli import main as commands

    commands.main()


if __name__ == "__main__":
    main()
