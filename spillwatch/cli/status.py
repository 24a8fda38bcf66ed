"""`spillwatch status`."""

from spillwatch.cli.options import ConfigOption, PanelOption, configuration


def status(panel: PanelOption = None, config: ConfigOption = None) -> None:
    """Show what moved, open alerts, the indices and freshness."""
    from spillwatch.cli.overview import feed_overview, panel_overview
    from spillwatch.cli.quality import quality_overview
    from spillwatch.cli.terminal import console
    from spillwatch.environment import open_database
    from spillwatch.panels import choose_panel, known_panels

    configured = configuration(config, required=False).panels
    with open_database() as database, database.snapshot() as connection:
        panels = known_panels(connection, configured)
        for each in (choose_panel(panels, panel),) if panel else panels:
            console().print(*panel_overview(connection, each), "", sep="\n")
        console().print(*feed_overview(connection, has_panels=bool(panels)), sep="\n")
        for line in quality_overview(connection, panels):
            console().print(line)
