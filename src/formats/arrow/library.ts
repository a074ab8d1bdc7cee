import { createRequire } from "node:module";
import type * as Arrow from "apache-arrow";

/** The package's one-file build, which loads in a tenth of the time that its hundreds of modules take. */
export const arrow: typeof Arrow = createRequire(import.meta.url)("apache-arrow/Arrow.esnext.min");
