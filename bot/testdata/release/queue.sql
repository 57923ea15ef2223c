BEGIN TRANSACTION;
CREATE TABLE archbot_job (
		id          INTEGER PRIMARY KEY AUTOINCREMENT,
		delivery    TEXT NOT NULL UNIQUE,
		lane        TEXT NOT NULL,
		pool        TEXT NOT NULL,
		payload     TEXT NOT NULL,
		stored_at   BIGINT NOT NULL,
		finished_at BIGINT,
		attempts    INTEGER NOT NULL DEFAULT 0,
		failures    INTEGER NOT NULL DEFAULT 0,
		failing_ms  BIGINT NOT NULL DEFAULT 0,
		fatal       TEXT NOT NULL DEFAULT ''
	);
INSERT INTO "archbot_job" VALUES(1,'7VA4AOAZBSJO4DD25U2ZTL2YX3','4294967297/review/1','reviews','{"kind":"review","delivery":"7VA4AOAZBSJO4DD25U2ZTL2YX3","received":"2026-12-24T21:05:57.012245507Z","installation":4294967298,"repository":{"id":4294967297,"owner":"acme","name":"shop"},"pull_request":1,"head_sha":"FIRST_HEAD","update":{"at":"2026-12-24T21:05:56Z","base_ref":"main"}}',1798146357012,NULL,2,2,3330,'');
INSERT INTO "archbot_job" VALUES(2,'DHFLLLQVWIMMSODLJH62BISOCN','4294967297/review/1','reviews','{"kind":"review","delivery":"DHFLLLQVWIMMSODLJH62BISOCN","received":"2026-12-24T21:05:57.156899888Z","installation":4294967298,"repository":{"id":4294967297,"owner":"acme","name":"shop"},"pull_request":1,"head_sha":"SECOND_HEAD","update":{"at":"2026-12-24T21:05:57Z","before_sha":"FIRST_HEAD","base_ref":"main"}}',1798146357157,NULL,0,0,0,'');
INSERT INTO "archbot_job" VALUES(3,'RMTQTTW64GEPUB7OJM225CM7GI','4294967297/command/1','chores','{"kind":"command","delivery":"RMTQTTW64GEPUB7OJM225CM7GI","received":"2026-12-24T21:05:57.186087511Z","installation":4294967298,"repository":{"id":4294967297,"owner":"acme","name":"shop"},"pull_request":1,"comment":{"id":4294967305,"author":"author","at":"2026-12-24T21:05:57Z","commands":[{"name":"explain","argument":"arch-02"}]}}',1798146357192,NULL,2,2,3671,'');
INSERT INTO "archbot_job" VALUES(4,'63OCEYHE6ACH2WXAE5O3346OP7','4294967297/merge_group/GROUP_HEAD','reviews','{"kind":"merge_group","delivery":"63OCEYHE6ACH2WXAE5O3346OP7","received":"2026-12-24T21:05:57.26323155Z","installation":4294967298,"repository":{"id":4294967297,"owner":"acme","name":"shop"},"head_sha":"GROUP_HEAD","base_sha":"GROUP_PARENT"}',1798146357263,NULL,2,2,2890,'');
CREATE TABLE archbot_mark (
		name TEXT PRIMARY KEY,
		at   BIGINT NOT NULL
	);
INSERT INTO "archbot_mark" VALUES('deliveries',1798146356812);
CREATE TABLE archbot_migration (version INTEGER PRIMARY KEY);
INSERT INTO "archbot_migration" VALUES(1);
CREATE TABLE river_job (
    id integer PRIMARY KEY AUTOINCREMENT,
    args blob NOT NULL DEFAULT (jsonb('{}')),
    attempt integer NOT NULL DEFAULT 0,
    attempted_at timestamp,
    attempted_by blob, -- json
    created_at timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP,
    errors blob, -- json
    finalized_at timestamp,
    kind text NOT NULL,
    max_attempts integer NOT NULL DEFAULT 25,
    metadata blob NOT NULL DEFAULT (jsonb('{}')),
    priority integer NOT NULL DEFAULT 1,
    queue text NOT NULL DEFAULT 'default',
    state text NOT NULL DEFAULT 'available',
    scheduled_at timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP,
    tags blob NOT NULL DEFAULT (jsonb('[]')),
    unique_key blob,
    unique_states integer,
    CONSTRAINT finalized_or_finalized_at_null CHECK (
        (finalized_at IS NULL AND state NOT IN ('cancelled', 'completed', 'discarded')) OR
        (finalized_at IS NOT NULL AND state IN ('cancelled', 'completed', 'discarded'))
    ),
    CONSTRAINT priority_in_range CHECK (priority >= 1 AND priority <= 4),
    CONSTRAINT queue_length CHECK (length(queue) > 0 AND length(queue) < 128),
    CONSTRAINT kind_length CHECK (length(kind) > 0 AND length(kind) < 128),
    CONSTRAINT state_valid CHECK (state IN ('available', 'cancelled', 'completed', 'discarded', 'pending', 'retryable', 'running', 'scheduled'))
);
INSERT INTO "river_job" VALUES(1,X'6C376A6F621331',0,'2026-12-24 21:05:58.497',X'CB3EC71D766D5F323032365F31325F32345432315F30355F35365F383130393331C71D766D5F323032365F31325F32345432315F30355F35365F383130393331','2026-12-24 21:05:57.013',NULL,NULL,'archbot_turn_v1',25,X'CC30C71272697665723A756E697175655F6E6F6E6365C710663635336338333135653134383965397A736E6F6F7A65731332',1,'reviews','available','2026-12-24 21:06:00.585',X'0B',NULL,NULL);
INSERT INTO "river_job" VALUES(2,X'6C376A6F621333',0,'2026-12-24 21:05:58.738',X'CB3EC71D766D5F323032365F31325F32345432315F30355F35365F383130393331C71D766D5F323032365F31325F32345432315F30355F35365F383130393331','2026-12-24 21:05:57.193',NULL,NULL,'archbot_turn_v1',25,X'CC30C71272697665723A756E697175655F6E6F6E6365C710643666666461323861366337343138397A736E6F6F7A65731332',1,'chores','available','2026-12-24 21:06:01.096',X'0B',NULL,NULL);
INSERT INTO "river_job" VALUES(3,X'6C376A6F621334',0,'2026-12-24 21:05:58.234',X'CB3EC71D766D5F323032365F31325F32345432315F30355F35365F383130393331C71D766D5F323032365F31325F32345432315F30355F35365F383130393331','2026-12-24 21:05:57.274',NULL,NULL,'archbot_turn_v1',25,X'CC30C71272697665723A756E697175655F6E6F6E6365C710663530613765323332613966396663617A736E6F6F7A65731332',1,'reviews','available','2026-12-24 21:06:00.384',X'0B',NULL,NULL);
CREATE TABLE river_leader (
    elected_at timestamp NOT NULL,
    expires_at timestamp NOT NULL,
    leader_id text NOT NULL,
    name text PRIMARY KEY NOT NULL DEFAULT 'default' CHECK (name = 'default'),
    CONSTRAINT name_length CHECK (length(name) > 0 AND length(name) < 128),
    CONSTRAINT leader_id_length CHECK (length(leader_id) > 0 AND length(leader_id) < 128)
);
CREATE TABLE river_migration (
    line text NOT NULL,
    version integer NOT NULL,
    created_at timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP,
    CONSTRAINT line_length CHECK (length(line) > 0 AND length(line) < 128),
    CONSTRAINT version_gte_1 CHECK (version >= 1),
    PRIMARY KEY (line, version)
);
INSERT INTO "river_migration" VALUES('main',1,'2026-12-24 21:05:56');
INSERT INTO "river_migration" VALUES('main',2,'2026-12-24 21:05:56');
INSERT INTO "river_migration" VALUES('main',3,'2026-12-24 21:05:56');
INSERT INTO "river_migration" VALUES('main',4,'2026-12-24 21:05:56');
INSERT INTO "river_migration" VALUES('main',5,'2026-12-24 21:05:56');
INSERT INTO "river_migration" VALUES('main',6,'2026-12-24 21:05:56');
INSERT INTO "river_migration" VALUES('main',7,'2026-12-24 21:05:56');
INSERT INTO "river_migration" VALUES('main',8,'2026-12-24 21:05:56');
CREATE TABLE river_notification (
    id integer PRIMARY KEY AUTOINCREMENT,
    created_at timestamp NOT NULL DEFAULT (datetime('now', 'subsec')),
    payload text NOT NULL,
    topic text NOT NULL,
    CONSTRAINT topic_length CHECK (length(topic) > 0 AND length(topic) < 128)
);
INSERT INTO "river_notification" VALUES(1,'2026-12-24 21:05:57.014','{"queue": "reviews"}','river_insert');
INSERT INTO "river_notification" VALUES(2,'2026-12-24 21:05:57.193','{"queue": "chores"}','river_insert');
INSERT INTO "river_notification" VALUES(3,'2026-12-24 21:05:57.275','{"queue": "reviews"}','river_insert');
CREATE TABLE river_queue (
    name text PRIMARY KEY NOT NULL,
    created_at timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP,
    metadata blob NOT NULL DEFAULT (jsonb('{}')),
    paused_at timestamp,
    updated_at timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP
);
INSERT INTO "river_queue" VALUES('reviews','2026-12-24 21:05:56.850',X'0C',NULL,'2026-12-24 21:05:56.850');
INSERT INTO "river_queue" VALUES('chores','2026-12-24 21:05:56.874',X'0C',NULL,'2026-12-24 21:05:56.874');
CREATE INDEX river_notification_created_at_idx ON river_notification (created_at);
CREATE INDEX river_notification_topic_id_idx ON river_notification (topic, id);
CREATE INDEX river_job_kind ON river_job (kind);
CREATE INDEX river_job_state_and_finalized_at_index ON river_job (state, finalized_at) WHERE finalized_at IS NOT NULL;
CREATE INDEX river_job_prioritized_fetching_index ON river_job (state, queue, priority, scheduled_at, id);
CREATE UNIQUE INDEX river_job_unique_idx ON river_job (unique_key)
    WHERE unique_key IS NOT NULL
        AND unique_states IS NOT NULL
        AND CASE state
            WHEN 'available' THEN unique_states & (1 << 0)
            WHEN 'cancelled' THEN unique_states & (1 << 1)
            WHEN 'completed' THEN unique_states & (1 << 2)
            WHEN 'discarded' THEN unique_states & (1 << 3)
            WHEN 'pending'   THEN unique_states & (1 << 4)
            WHEN 'retryable' THEN unique_states & (1 << 5)
            WHEN 'running'   THEN unique_states & (1 << 6)
            WHEN 'scheduled' THEN unique_states & (1 << 7)
            ELSE 0
        END >= 1;
CREATE INDEX archbot_job_unfinished ON archbot_job (lane, id) WHERE finished_at IS NULL;
CREATE INDEX archbot_job_finished ON archbot_job (finished_at) WHERE finished_at IS NOT NULL;
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('river_job',3);
INSERT INTO "sqlite_sequence" VALUES('archbot_job',4);
INSERT INTO "sqlite_sequence" VALUES('river_notification',3);
COMMIT;
