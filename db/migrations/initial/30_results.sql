-- The panels as the last catch-up saw them, so that readers need no configuration file.
CREATE TABLE panel_definitions (
    panel text PRIMARY KEY,
    definition json NOT NULL
);

-- How far a model's results are known to be current.
CREATE TABLE checkpoints (
    panel text NOT NULL,
    model text NOT NULL,
    plan_hash text NOT NULL,
    through_day date NOT NULL,
    revisions jsonb NOT NULL,  -- series id -> the revision that was read
    idle_status text CHECK (idle_status IN ('waiting', 'unsuited')),
    idle_message text,
    checked_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (panel, model)
);

CREATE TABLE model_runs (
    panel text NOT NULL,
    model text NOT NULL,
    day date NOT NULL,
    status text NOT NULL CHECK (status IN ('ok', 'skipped', 'failed')),
    message text,
    settings_hash text NOT NULL,
    input_hash text NOT NULL,
    software_version text NOT NULL,
    started_at timestamptz NOT NULL,
    seconds double precision NOT NULL,
    stored_at timestamptz NOT NULL DEFAULT now(),
    revision integer NOT NULL DEFAULT 1,
    PRIMARY KEY (panel, model, day)
);
CREATE INDEX ON model_runs (panel, model, day) WHERE status = 'failed';

CREATE TABLE result_scalars (
    panel text NOT NULL,
    model text NOT NULL,
    day date NOT NULL,
    name text NOT NULL,
    value double precision,
    PRIMARY KEY (panel, model, day, name)
);

-- The scalars of each day's first successful run. Rows are never changed.
CREATE TABLE published_scalars (
    panel text NOT NULL,
    model text NOT NULL,
    day date NOT NULL,
    names text[] NOT NULL,
    cells double precision[] NOT NULL,
    settings_hash text NOT NULL,
    published_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (panel, model, day)
);

-- In `cells`, NaN stands for a value that does not exist.
CREATE TABLE result_vectors (
    panel text NOT NULL,
    model text NOT NULL,
    day date NOT NULL,
    name text NOT NULL,
    nodes text[] NOT NULL,
    cells double precision[] NOT NULL,
    PRIMARY KEY (panel, model, day, name)
);

CREATE TABLE result_matrices (
    panel text NOT NULL,
    model text NOT NULL,
    day date NOT NULL,
    name text NOT NULL,
    sources text[] NOT NULL,
    targets text[] NOT NULL,
    cells double precision[] NOT NULL,  -- row by row; a row is a source
    PRIMARY KEY (panel, model, day, name)
);

CREATE TABLE result_notes (
    panel text NOT NULL,
    model text NOT NULL,
    day date NOT NULL,
    subject text NOT NULL,
    name text NOT NULL,
    note text NOT NULL
);
CREATE INDEX ON result_notes (panel, model, day);

CREATE TABLE result_exclusions (
    panel text NOT NULL,
    model text NOT NULL,
    day date NOT NULL,
    series text NOT NULL,
    reason text NOT NULL
);
CREATE INDEX ON result_exclusions (panel, model, day);
