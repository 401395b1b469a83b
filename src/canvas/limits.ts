/** What a canvas may hold. Text is measured in UTF-16 code units, and JSON by the length of its text. */
export const LIMITS = {
  idLength: 200,
  nameLength: 200,
  titleLength: 500,
  descriptionLength: 20_000,
  codeLength: 500_000,
  valueLength: 500_000,
  optionsLength: 20_000,
  optionsDepth: 16,
  nodes: 50_000,
  /** Counts only those not yet applied, so a client that is past it gets further with each retry. */
  mutationsInPush: 50_000,
} as const;
