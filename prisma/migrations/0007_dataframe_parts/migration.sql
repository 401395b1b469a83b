-- A dataframe may be made of several files, which it shares with others.
ALTER TABLE "dataframe" ADD COLUMN "body" TEXT, ADD COLUMN "files" TEXT[];
