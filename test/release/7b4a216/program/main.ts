// A program as a user of this release would write it. It must compile and run, unchanged, with every later one.
// It works in the current folder, on the cluster of ESDEDUP_URL, with the two index names that it is given,
// which also name its states.
import "./options.js";
import { useCluster } from "./cluster.js";
import { useEngine } from "./engine.js";
import { useFiles } from "./files.js";
import { useRecords } from "./records.js";
import { useReuse } from "./reuse.js";
import { useScan } from "./scan.js";
import { useSets } from "./sets.js";
import { writeInputs } from "./support.js";

const [corpus, live] = process.argv.slice(2);
writeInputs();
await useSets();
await useFiles();
await useRecords(corpus);
await useReuse(corpus);
await useScan(live);
await useCluster(live);
await useEngine();
console.log("done");
