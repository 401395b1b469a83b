ALTER TABLE "data_source" ADD COLUMN "allow_following" BOOLEAN NOT NULL DEFAULT false;

CREATE TABLE "live_node" (
    "canvas_id" TEXT NOT NULL,
    "node_id" TEXT NOT NULL,
    "revision" TEXT NOT NULL,
    "source_id" TEXT,
    "every" DOUBLE PRECISION,
    "next_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "failures" INTEGER NOT NULL DEFAULT 0,
    "current_at" TIMESTAMPTZ(3),
    "problem" TEXT,
    "fatal" BOOLEAN NOT NULL DEFAULT false,
    "epoch" TEXT,
    "origin" TEXT,
    "basis" TEXT,
    "frame_id" TEXT,
    "shown_id" TEXT,
    "notices" TEXT NOT NULL DEFAULT '[]',
    "lsn" BIGINT,

    CONSTRAINT "live_node_pkey" PRIMARY KEY ("canvas_id", "node_id")
);

CREATE TABLE "replication_site" (
    "id" TEXT NOT NULL,
    "source_id" TEXT NOT NULL,
    "source_name" TEXT NOT NULL,
    "sealed_url" TEXT NOT NULL,
    "in_use" BOOLEAN NOT NULL DEFAULT false,
    "holder" TEXT,
    "until" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "slots" TEXT NOT NULL DEFAULT '[]',
    "problem" TEXT,

    CONSTRAINT "replication_site_pkey" PRIMARY KEY ("id")
);

ALTER TABLE "live_node" ADD CONSTRAINT "live_node_canvas_id_fkey" FOREIGN KEY ("canvas_id") REFERENCES "canvas"("id") ON DELETE CASCADE ON UPDATE CASCADE;
