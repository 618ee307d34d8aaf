export { formatCommitteeCsv } from "./committee-csv.ts";
export { readMappingFile } from "./mapping.ts";
export type { StakesFileOptions } from "./options.ts";
export { parseStakes, readStakesFile } from "./read-file.ts";
