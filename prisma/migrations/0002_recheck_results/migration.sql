-- Marks the canvases that exist now. The engine finds those of their results that must be computed again.
ALTER TABLE "canvas" ADD COLUMN "recheck" BOOLEAN NOT NULL DEFAULT true;
ALTER TABLE "canvas" ALTER COLUMN "recheck" SET DEFAULT false;
