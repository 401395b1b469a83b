import { type DocumentNode, type GraphQLError, type GraphQLSchema, parse, Source, validate } from 'graphql';
import { LRUCache } from 'lru-cache';
import { measureDocument, measureText } from './document-size.js';

/** A parsed document takes up to a hundred times the room of its text. */
const CACHED_CHARACTERS = 1_000_000;

/** Parses, measures and validates each query's text once, for every transport. */
export class DocumentCache {
  private readonly parsed = new LRUCache<string, DocumentNode>({
    maxSize: CACHED_CHARACTERS,
    maxEntrySize: CACHED_CHARACTERS / 10,
    sizeCalculation: (_document, text) => text.length,
  });
  private readonly valid = new WeakSet<DocumentNode>();

  constructor(private readonly schema: GraphQLSchema) {}

  /** Throws a syntax error, or a Refusal that names a limit. */
  parse(text: string): DocumentNode {
    let document = this.parsed.get(text);
    if (!document) {
      const source = new Source(text);
      measureText(source);
      document = parse(source);
      measureDocument(this.schema, document);
      this.parsed.set(text, document);
    }
    return document;
  }

  validate(document: DocumentNode): readonly GraphQLError[] {
    if (this.valid.has(document)) return [];
    const errors = validate(this.schema, document, undefined, { maxErrors: 20 });
    if (errors.length === 0) this.valid.add(document);
    return errors;
  }
}
