import { expect, test } from 'vitest';
import { findInputs } from '../../../src/sources/databases/inputs.js';

test.each([
  ['select $a, $größe+$b_2::int', ['$a', '$größe', '$b_2']],
  ["select '$x', 'it''s $x', \"$x\", $a", ['$a']],
  ['select $a -- $x\n, /* $x */ $b', ['$a', '$b']],
  ['select /* /* $x */ $x */ $a', ['$a']],
  ['select /* /* $x */ $a', ['$a']],
  ["select $$ it's $x $$, $tag$ $$ $x $tag$, $a", ['$a']],
  ["select E'\\' $x', $a", ['$a']],
  ["select 'C:\\', $a, 'D:\\'", ['$a']],
  ["select 'it\\'s $x', $a, 'it\\'s $x'", ['$a']],
  ['select `$x`, "say \\"$x\\"", $a', ['$a']],
  ["select $a # it's $x\n, $b", ['$a', '$b']],
  ['select $a # $x', ['$a']],
  ['select doc #>> $a, doc #- $b', ['$a', '$b']],
  ['select flags::int # $a', ['$a']],
  ["select price$x, doc->>'$.x', $1, count(*)/*$x*/", []],
  ["select $a, 'open $x", ['$a']],
])('the inputs of %j are %j', (code, inputs) => {
  expect(findInputs(code).map((token) => token.text)).toEqual(inputs);
});
