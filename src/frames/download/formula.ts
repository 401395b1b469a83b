/** A spreadsheet takes text that starts like this as a formula. DuckDB's regular expressions read it the same way. */
export const FORMULA_START = /^([\t\r\n]|[ \t\r\n]*[-=+@＝＋－＠])/;
