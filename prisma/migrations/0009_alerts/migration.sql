ALTER TYPE "WebhookEvent" ADD VALUE 'ALERT';

CREATE TYPE "WebhookFormat" AS ENUM ('STANDARD', 'SLACK');

ALTER TABLE "webhook"
  ADD COLUMN "format" "WebhookFormat" NOT NULL DEFAULT 'STANDARD',
  ADD COLUMN "firing_node_ids" TEXT[] DEFAULT ARRAY[]::TEXT[],
  ADD COLUMN "owner_id" TEXT;
