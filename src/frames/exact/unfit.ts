/** A value is not one of a type's. The message says what would be, as in "a whole number from 0 to 255". */
export class Unfit extends Error {}
