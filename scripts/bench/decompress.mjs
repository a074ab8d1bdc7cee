// Usage: node scripts/bench/decompress.mjs FILE...
// Prints how fast each file's content is read, in MB after decompression, as the best of three readings.
import { readContent } from "../../dist/formats/decompress.js";
import { requireFile } from "../../dist/storage/files.js";

for (const location of process.argv.slice(2)) {
  const stored = await requireFile(location, {});
  let best = 0;
  for (let reading = 0; reading < 3; reading++) {
    const start = performance.now();
    let bytes = 0;
    for await (const block of readContent({ location, stored }, {})) bytes += block.length;
    best = Math.max(best, bytes / 1000 / (performance.now() - start));
  }
  console.log(`${location}\t${best.toFixed(0)} MB/s`);
}
