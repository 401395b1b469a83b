-- CreateSchema
CREATE SCHEMA IF NOT EXISTS "public";

-- CreateEnum
CREATE TYPE "RefreshStatus" AS ENUM ('RUNNING', 'SUCCESS', 'ERROR', 'CANCELLED');

-- CreateEnum
CREATE TYPE "RefreshTrigger" AS ENUM ('EDIT', 'REQUEST', 'SCHEDULE');

-- CreateEnum
CREATE TYPE "StepOutcome" AS ENUM ('WAITING', 'RUNNING', 'EXECUTED', 'MEMOIZED', 'VERIFIED', 'FAILED', 'BLOCKED', 'CANCELLED');

-- CreateEnum
CREATE TYPE "Role" AS ENUM ('OWNER', 'EDITOR', 'VIEWER');

-- CreateEnum
CREATE TYPE "RefreshMode" AS ENUM ('AUTO', 'LAZY', 'MANUAL');

-- CreateEnum
CREATE TYPE "RevisionAction" AS ENUM ('CREATED', 'UPDATED', 'DELETED', 'RESTORED');

-- CreateEnum
CREATE TYPE "WebhookEvent" AS ENUM ('NODE_CHANGED', 'REFRESH_FAILED');

-- CreateTable
CREATE TABLE "api_key" (
    "id" TEXT NOT NULL,
    "user_id" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "hash" TEXT NOT NULL,
    "canvas_ids" TEXT[],
    "role" "Role" NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "expires_at" TIMESTAMPTZ(3),

    CONSTRAINT "api_key_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "result" (
    "canvas_id" TEXT NOT NULL,
    "node_id" TEXT NOT NULL,
    "document" TEXT NOT NULL,
    "state" TEXT NOT NULL,
    "parents" TEXT[],
    "holds" TEXT[],
    "busy" BOOLEAN NOT NULL DEFAULT false,
    "fence" BIGINT NOT NULL DEFAULT 0,
    "lease_until" TIMESTAMPTZ(3),
    "log" TEXT,
    "deleted" BOOLEAN NOT NULL DEFAULT false,
    "version" BIGINT NOT NULL,

    CONSTRAINT "result_pkey" PRIMARY KEY ("canvas_id","node_id")
);

-- CreateTable
CREATE TABLE "dataframe" (
    "id" TEXT NOT NULL,
    "columns" TEXT NOT NULL,
    "row_count" BIGINT NOT NULL,
    "bytes" BIGINT NOT NULL,
    "digest" TEXT NOT NULL,
    "unnamed_since" TIMESTAMPTZ(3),

    CONSTRAINT "dataframe_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "output" (
    "canvas_id" TEXT NOT NULL,
    "id" TEXT NOT NULL,
    "json" TEXT NOT NULL,
    "unnamed_since" TIMESTAMPTZ(3),

    CONSTRAINT "output_pkey" PRIMARY KEY ("canvas_id","id")
);

-- CreateTable
CREATE TABLE "memo" (
    "canvas_id" TEXT NOT NULL,
    "node_id" TEXT NOT NULL,
    "key" TEXT NOT NULL,
    "definition" TEXT NOT NULL,
    "shape" TEXT NOT NULL,
    "entry" TEXT NOT NULL,
    "holds" TEXT NOT NULL,
    "bytes" BIGINT NOT NULL,
    "used_at" TIMESTAMPTZ(6) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "memo_pkey" PRIMARY KEY ("canvas_id","node_id","key")
);

-- CreateTable
CREATE TABLE "refresh" (
    "id" TEXT NOT NULL,
    "canvas_id" TEXT NOT NULL,
    "trigger" "RefreshTrigger" NOT NULL,
    "status" "RefreshStatus" NOT NULL DEFAULT 'RUNNING',
    "started_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "finished_at" TIMESTAMPTZ(3),

    CONSTRAINT "refresh_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "step" (
    "refresh_id" TEXT NOT NULL,
    "node_id" TEXT NOT NULL,
    "outcome" "StepOutcome" NOT NULL,
    "changed" BOOLEAN NOT NULL,
    "ran" BOOLEAN NOT NULL,
    "reason" TEXT NOT NULL,
    "started_at" TIMESTAMPTZ(3),
    "finished_at" TIMESTAMPTZ(3),

    CONSTRAINT "step_pkey" PRIMARY KEY ("refresh_id","node_id")
);

-- CreateTable
CREATE TABLE "evaluation" (
    "id" TEXT NOT NULL,
    "canvas_id" TEXT NOT NULL,
    "key" TEXT,
    "request" TEXT NOT NULL,
    "answer" TEXT,
    "attempts" INTEGER NOT NULL DEFAULT 0,
    "lease_until" TIMESTAMPTZ(3),
    "wanted_until" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "evaluation_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "watch" (
    "id" TEXT NOT NULL,
    "canvas_id" TEXT NOT NULL,
    "node_id" TEXT NOT NULL,
    "until" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "watch_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "schedule" (
    "canvas_id" TEXT NOT NULL,
    "cron" TEXT NOT NULL,
    "time_zone" TEXT NOT NULL,
    "next_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "schedule_pkey" PRIMARY KEY ("canvas_id")
);

-- CreateTable
CREATE TABLE "canvas" (
    "id" TEXT NOT NULL,
    "title" TEXT NOT NULL,
    "refresh_mode" "RefreshMode" NOT NULL DEFAULT 'AUTO',
    "version" BIGINT NOT NULL DEFAULT 1,
    "settings_version" BIGINT NOT NULL DEFAULT 1,
    "horizon" BIGINT NOT NULL DEFAULT 0,
    "node_count" INTEGER NOT NULL DEFAULT 0,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "updated_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "canvas_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "member" (
    "canvas_id" TEXT NOT NULL,
    "user_id" TEXT NOT NULL,
    "role" "Role" NOT NULL,

    CONSTRAINT "member_pkey" PRIMARY KEY ("canvas_id","user_id")
);

-- CreateTable
CREATE TABLE "file" (
    "canvas_id" TEXT NOT NULL,
    "id" TEXT NOT NULL,
    "blob" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "file_pkey" PRIMARY KEY ("canvas_id","id")
);

-- CreateTable
CREATE TABLE "data_source" (
    "id" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "dialect" TEXT NOT NULL,
    "sealed_url" TEXT NOT NULL,

    CONSTRAINT "data_source_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "data_source_grant" (
    "canvas_id" TEXT NOT NULL,
    "data_source_id" TEXT NOT NULL,

    CONSTRAINT "data_source_grant_pkey" PRIMARY KEY ("canvas_id","data_source_id")
);

-- CreateTable
CREATE TABLE "node" (
    "canvas_id" TEXT NOT NULL,
    "id" TEXT NOT NULL,
    "name_key" TEXT,
    "document" TEXT NOT NULL,
    "file_id" TEXT,
    "deleted" BOOLEAN NOT NULL DEFAULT false,
    "version" BIGINT NOT NULL,

    CONSTRAINT "node_pkey" PRIMARY KEY ("canvas_id","id")
);

-- CreateTable
CREATE TABLE "mark" (
    "canvas_id" TEXT NOT NULL,
    "slot" INTEGER NOT NULL,
    "version" BIGINT NOT NULL,
    "at" BIGINT NOT NULL,

    CONSTRAINT "mark_pkey" PRIMARY KEY ("canvas_id","slot")
);

-- CreateTable
CREATE TABLE "client_group" (
    "id" TEXT NOT NULL,
    "canvas_id" TEXT NOT NULL,
    "user_id" TEXT NOT NULL,
    "seen_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "client_group_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "client" (
    "id" TEXT NOT NULL,
    "group_id" TEXT NOT NULL,
    "canvas_id" TEXT NOT NULL,
    "last_mutation_id" BIGINT NOT NULL,
    "version" BIGINT NOT NULL,
    "at" BIGINT NOT NULL,

    CONSTRAINT "client_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "rejection" (
    "group_id" TEXT NOT NULL,
    "id" TEXT NOT NULL,
    "canvas_id" TEXT NOT NULL,
    "document" TEXT NOT NULL,
    "deleted" BOOLEAN NOT NULL DEFAULT false,
    "version" BIGINT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "rejection_pkey" PRIMARY KEY ("group_id","id")
);

-- CreateTable
CREATE TABLE "revision" (
    "id" BIGSERIAL NOT NULL,
    "canvas_id" TEXT NOT NULL,
    "node_id" TEXT NOT NULL,
    "user_id" TEXT NOT NULL,
    "action" "RevisionAction" NOT NULL,
    "fields" TEXT NOT NULL,
    "document" TEXT NOT NULL,
    "file_id" TEXT,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "revision_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "presence" (
    "canvas_id" TEXT NOT NULL,
    "user_id" TEXT NOT NULL,
    "session_id" TEXT NOT NULL,
    "holder" TEXT NOT NULL,
    "state" TEXT NOT NULL,
    "until" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "presence_pkey" PRIMARY KEY ("canvas_id","user_id","session_id")
);

-- CreateTable
CREATE TABLE "webhook" (
    "id" TEXT NOT NULL,
    "canvas_id" TEXT NOT NULL,
    "url" TEXT NOT NULL,
    "sealed_secret" TEXT NOT NULL,
    "events" "WebhookEvent"[],
    "node_ids" TEXT[],
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "last_attempt_at" TIMESTAMPTZ(3),
    "last_error" TEXT,

    CONSTRAINT "webhook_pkey" PRIMARY KEY ("id")
);

-- CreateIndex
CREATE UNIQUE INDEX "api_key_hash_key" ON "api_key"("hash");

-- CreateIndex
CREATE INDEX "api_key_user_id_idx" ON "api_key"("user_id");

-- CreateIndex
CREATE INDEX "result_canvas_id_version_idx" ON "result"("canvas_id", "version");

-- CreateIndex
CREATE INDEX "result_busy_idx" ON "result"("busy");

-- CreateIndex
CREATE INDEX "refresh_canvas_id_started_at_idx" ON "refresh"("canvas_id", "started_at");

-- CreateIndex
CREATE UNIQUE INDEX "evaluation_key_key" ON "evaluation"("key");

-- CreateIndex
CREATE INDEX "evaluation_canvas_id_wanted_until_idx" ON "evaluation"("canvas_id", "wanted_until");

-- CreateIndex
CREATE INDEX "watch_canvas_id_idx" ON "watch"("canvas_id");

-- CreateIndex
CREATE INDEX "schedule_next_at_idx" ON "schedule"("next_at");

-- CreateIndex
CREATE INDEX "member_user_id_idx" ON "member"("user_id");

-- CreateIndex
CREATE INDEX "file_blob_idx" ON "file"("blob");

-- CreateIndex
CREATE UNIQUE INDEX "data_source_name_key" ON "data_source"("name");

-- CreateIndex
CREATE INDEX "data_source_grant_data_source_id_idx" ON "data_source_grant"("data_source_id");

-- CreateIndex
CREATE INDEX "node_canvas_id_name_key_idx" ON "node"("canvas_id", "name_key");

-- CreateIndex
CREATE INDEX "node_canvas_id_version_idx" ON "node"("canvas_id", "version");

-- CreateIndex
CREATE INDEX "client_group_canvas_id_idx" ON "client_group"("canvas_id");

-- CreateIndex
CREATE INDEX "client_group_id_idx" ON "client"("group_id");

-- CreateIndex
CREATE INDEX "client_canvas_id_version_idx" ON "client"("canvas_id", "version");

-- CreateIndex
CREATE INDEX "rejection_canvas_id_version_idx" ON "rejection"("canvas_id", "version");

-- CreateIndex
CREATE INDEX "revision_canvas_id_node_id_id_idx" ON "revision"("canvas_id", "node_id", "id");

-- CreateIndex
CREATE INDEX "revision_canvas_id_id_idx" ON "revision"("canvas_id", "id");

-- CreateIndex
CREATE INDEX "webhook_canvas_id_idx" ON "webhook"("canvas_id");

-- AddForeignKey
ALTER TABLE "result" ADD CONSTRAINT "result_canvas_id_fkey" FOREIGN KEY ("canvas_id") REFERENCES "canvas"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "output" ADD CONSTRAINT "output_canvas_id_fkey" FOREIGN KEY ("canvas_id") REFERENCES "canvas"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "memo" ADD CONSTRAINT "memo_canvas_id_fkey" FOREIGN KEY ("canvas_id") REFERENCES "canvas"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "refresh" ADD CONSTRAINT "refresh_canvas_id_fkey" FOREIGN KEY ("canvas_id") REFERENCES "canvas"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "step" ADD CONSTRAINT "step_refresh_id_fkey" FOREIGN KEY ("refresh_id") REFERENCES "refresh"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "evaluation" ADD CONSTRAINT "evaluation_canvas_id_fkey" FOREIGN KEY ("canvas_id") REFERENCES "canvas"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "watch" ADD CONSTRAINT "watch_canvas_id_fkey" FOREIGN KEY ("canvas_id") REFERENCES "canvas"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "schedule" ADD CONSTRAINT "schedule_canvas_id_fkey" FOREIGN KEY ("canvas_id") REFERENCES "canvas"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "member" ADD CONSTRAINT "member_canvas_id_fkey" FOREIGN KEY ("canvas_id") REFERENCES "canvas"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "file" ADD CONSTRAINT "file_canvas_id_fkey" FOREIGN KEY ("canvas_id") REFERENCES "canvas"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "data_source_grant" ADD CONSTRAINT "data_source_grant_canvas_id_fkey" FOREIGN KEY ("canvas_id") REFERENCES "canvas"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "data_source_grant" ADD CONSTRAINT "data_source_grant_data_source_id_fkey" FOREIGN KEY ("data_source_id") REFERENCES "data_source"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "node" ADD CONSTRAINT "node_canvas_id_fkey" FOREIGN KEY ("canvas_id") REFERENCES "canvas"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "client_group" ADD CONSTRAINT "client_group_canvas_id_fkey" FOREIGN KEY ("canvas_id") REFERENCES "canvas"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "client" ADD CONSTRAINT "client_group_id_fkey" FOREIGN KEY ("group_id") REFERENCES "client_group"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "rejection" ADD CONSTRAINT "rejection_group_id_fkey" FOREIGN KEY ("group_id") REFERENCES "client_group"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "revision" ADD CONSTRAINT "revision_canvas_id_fkey" FOREIGN KEY ("canvas_id") REFERENCES "canvas"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "webhook" ADD CONSTRAINT "webhook_canvas_id_fkey" FOREIGN KEY ("canvas_id") REFERENCES "canvas"("id") ON DELETE CASCADE ON UPDATE CASCADE;
