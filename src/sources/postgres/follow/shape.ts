// What the catalog says of a followed table. It is read again and again, so it takes no lock on the table.
import type { Link } from './link.js';

export interface TableColumn {
  readonly number: number;
  readonly name: string;
  readonly type: number;
  readonly modifier: number;
  /** The type, as SQL. */
  readonly cast: string;
  readonly collation: string | null;
  readonly generated: boolean;
  readonly readable: boolean;
  /** Renaming an enum's label changes values without a word in the log. */
  readonly labels: string | null;
}

export interface Publication {
  readonly name: string;
  /** Changes when the publication is altered, or the table leaves it and comes back. Null if it lacks the table. */
  readonly version: string | null;
  /** It sends every kind of change, under the name of the table that is followed. */
  readonly complete: boolean;
  readonly filtered: boolean;
  /** Their numbers, if it sends only some columns. */
  readonly columns: readonly (number | string)[] | null;
}

export interface Shape {
  readonly oid: number;
  /** These two are quoted for SQL. */
  readonly name: string;
  readonly user: string;
  readonly kind: string;
  readonly logged: boolean;
  readonly isPartition: boolean;
  readonly identity: string;
  readonly rowSecurity: boolean;
  /** Of the table and all below it. Whatever rewrites, empties or attaches one changes these. */
  readonly files: readonly string[];
  readonly columns: readonly TableColumn[] | null;
  readonly key: readonly number[] | null;
  readonly publications: readonly Publication[] | null;
}

const BY_SCHEMA = "(SELECT 'schema ' || oid FROM pg_publication_namespace WHERE pnpubid = p.oid AND pnnspid = n.oid)";

const selectShape = (version: number): string => `
  WITH RECURSIVE tree AS (
    SELECT to_regclass($1)::oid AS id UNION ALL SELECT inhrelid FROM pg_inherits JOIN tree ON inhparent = id
  )
  SELECT c.oid, format('%I.%I', n.nspname, c.relname) AS name, quote_ident(current_user) AS user, c.relkind AS kind,
    c.relpersistence = 'p' AS logged, c.relispartition AS "isPartition", c.relreplident AS identity,
    row_security_active(c.oid) AS "rowSecurity",
    (SELECT array_agg(oid || ' ' || relfilenode ORDER BY oid) FROM pg_class WHERE oid IN (TABLE tree)) AS files,
    (SELECT json_agg(a ORDER BY number) FROM (
      SELECT attnum AS number, attname AS name, atttypid::bigint AS type, atttypmod AS modifier,
        format_type(atttypid, atttypmod) AS cast, nullif(attcollation, 0)::regcollation::text AS collation,
        attgenerated <> '' AS generated, has_column_privilege(c.oid, attnum, 'SELECT') AS readable,
        (SELECT string_agg(enumlabel, ' ' ORDER BY e.oid) FROM pg_enum e, pg_type t
         WHERE t.oid = atttypid AND enumtypid IN (t.oid, t.typelem, t.typbasetype)) AS labels
      FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped) a) AS columns,
    (SELECT to_json((indkey::smallint[])[0:indnkeyatts - 1]) FROM pg_index WHERE indrelid = c.oid AND indimmediate
      AND CASE c.relreplident WHEN 'i' THEN indisreplident WHEN 'n' THEN false ELSE indisprimary END) AS key,
    (SELECT json_agg(p ORDER BY oid) FROM (
      SELECT p.oid, pubname AS name,
        p.xmin::text || ' ' || coalesce(
          CASE WHEN puballtables THEN 'all' END, r.oid::text, ${version >= 150_000 ? BY_SCHEMA : 'NULL'}) AS version,
        pubinsert AND pubupdate AND pubdelete AND pubtruncate AND (pubviaroot OR c.relkind <> 'p') AS complete,
        to_jsonb(r) ->> 'prqual' IS NOT NULL AS filtered, to_jsonb(r) -> 'prattrs' AS columns
      FROM pg_publication p LEFT JOIN pg_publication_rel r ON prpubid = p.oid AND prrelid = c.oid) p) AS publications
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace WHERE c.oid = to_regclass($1)`;

export async function getShape(link: Link, version: number, table: string): Promise<Shape | undefined> {
  return (await link.query<Shape>(selectShape(version), [table]))[0];
}
