CREATE TABLE "link" (
    "id" TEXT NOT NULL,
    "canvas_id" TEXT NOT NULL,
    "user_id" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "hash" TEXT NOT NULL,
    "sealed_embed_secret" TEXT NOT NULL,
    "terms" TEXT NOT NULL,
    "origins" TEXT[],
    "rate_limit" INTEGER,
    "max_subscriptions" INTEGER,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "expires_at" TIMESTAMPTZ(3),

    CONSTRAINT "link_pkey" PRIMARY KEY ("id")
);

CREATE UNIQUE INDEX "link_hash_key" ON "link"("hash");
CREATE INDEX "link_canvas_id_idx" ON "link"("canvas_id");
CREATE INDEX "link_origins_idx" ON "link" USING GIN ("origins");

ALTER TABLE "link" ADD CONSTRAINT "link_canvas_id_fkey" FOREIGN KEY ("canvas_id") REFERENCES "canvas"("id") ON DELETE CASCADE ON UPDATE CASCADE;
