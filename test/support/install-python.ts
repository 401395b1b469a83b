// Makes the tests' Python environments side by side, so that no test waits for one and no two make the same.
import { chdbPython, motoPython, pythonEnv } from './python.js';

await Promise.all([pythonEnv(), motoPython(), chdbPython()]);
