import { open } from 'node:fs/promises';

/** Up to `length` bytes from the start of a file, or from its end when `length` is negative. */
export async function readEdge(path: string, length: number): Promise<Buffer> {
  const file = await open(path);
  try {
    const { size } = await file.stat();
    const buffer = Buffer.alloc(Math.min(size, Math.abs(length)));
    await file.read(buffer, 0, buffer.length, length < 0 ? size - buffer.length : 0);
    return buffer;
  } finally {
    await file.close();
  }
}
