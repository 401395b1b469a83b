CREATE TABLE "written_table" (
    "canvas_id" TEXT NOT NULL,
    "node_id" TEXT NOT NULL,
    "layout" TEXT NOT NULL,
    "hidden" TEXT NOT NULL DEFAULT '[]',
    "frame_id" TEXT NOT NULL,
    "written" BIGINT NOT NULL DEFAULT 0,
    "folded" BIGINT NOT NULL DEFAULT 0,
    "backlog" BIGINT NOT NULL DEFAULT 0,
    "folded_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "written_table_pkey" PRIMARY KEY ("canvas_id", "node_id")
);

CREATE TABLE "table_write" (
    "canvas_id" TEXT NOT NULL,
    "node_id" TEXT NOT NULL,
    "number" BIGINT NOT NULL,
    "row_count" BIGINT NOT NULL,
    "weight" INTEGER NOT NULL,
    "rows" TEXT,
    "frame_id" TEXT,

    CONSTRAINT "table_write_pkey" PRIMARY KEY ("canvas_id", "node_id", "number")
);

-- The text lives for a moment, so compressing it would only hold up its writer.
ALTER TABLE "table_write" ALTER COLUMN "rows" SET STORAGE EXTERNAL;

CREATE TABLE "write_key" (
    "canvas_id" TEXT NOT NULL,
    "node_id" TEXT NOT NULL,
    "key" TEXT NOT NULL,
    "version" BIGINT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "write_key_pkey" PRIMARY KEY ("canvas_id", "node_id", "key")
);

ALTER TABLE "written_table" ADD CONSTRAINT "written_table_canvas_id_fkey" FOREIGN KEY ("canvas_id") REFERENCES "canvas"("id") ON DELETE CASCADE ON UPDATE CASCADE;
ALTER TABLE "table_write" ADD CONSTRAINT "table_write_canvas_id_node_id_fkey" FOREIGN KEY ("canvas_id", "node_id") REFERENCES "written_table"("canvas_id", "node_id") ON DELETE CASCADE ON UPDATE CASCADE;
ALTER TABLE "write_key" ADD CONSTRAINT "write_key_canvas_id_node_id_fkey" FOREIGN KEY ("canvas_id", "node_id") REFERENCES "written_table"("canvas_id", "node_id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "api_key" ADD COLUMN "only_writes" TEXT[] DEFAULT ARRAY[]::TEXT[];

ALTER TABLE "refresh" ADD COLUMN "fed" BOOLEAN NOT NULL DEFAULT false;
