-- A service that still has a panel's old name would otherwise start it anew, and alert again.
CREATE TABLE former_panel_names (
    former_name text PRIMARY KEY,
    panel text NOT NULL
);
