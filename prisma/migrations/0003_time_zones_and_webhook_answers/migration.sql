-- Until now Prisma's sessions ran in the database's time zone, and stored these times as if UTC's clock were that
-- zone's. This session still runs in that zone, so each becomes the time that the API has been showing.
UPDATE "api_key" SET
    "created_at" = "created_at"::timestamp AT TIME ZONE 'UTC',
    "expires_at" = "expires_at"::timestamp AT TIME ZONE 'UTC';
UPDATE "webhook" SET "last_attempt_at" = "last_attempt_at"::timestamp AT TIME ZONE 'UTC';

ALTER TABLE "webhook" ADD COLUMN "disabled_at" TIMESTAMPTZ(3), ADD COLUMN "paused_until" TIMESTAMPTZ(3);
