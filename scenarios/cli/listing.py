"""`ocdma-sim list`."""

import scenarios


def list_all() -> None:
    """Show the bundled scenarios and the controllers."""
    from controllers.plugins import registry
    from scenarios.cli.console import print_table
    from scenarios.loading import bundled
    from sim.report.common.blocks import Table

    rows = [[name, scenarios.load(name).description] for name in sorted(bundled())]
    print_table(Table(f"Scenarios, in {bundled()['join'].parent}", ["Name", "Study"], rows, 2))
    print_table(
        Table(
            "Controllers",
            ["Name", "Method"],
            [[name, registry.summary(name)] for name in registry.names()],
            2,
        )
    )
