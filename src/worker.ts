// A worker thread of the pool. A task that is not in this table runs on the main thread only.

import { workerData } from "node:worker_threads";
import { encodeRowGroup } from "./copybook/output/parquet/row-group.ts";
import { countSymbols, interrogateFirstRecords } from "./engine/predict/tasks.ts";
import { serve } from "./host/task.ts";
import { writeAfterSync } from "./host/writes.ts";
import { codeUnits } from "./image/compressed/batch.ts";

serve(workerData, [codeUnits, writeAfterSync, encodeRowGroup, interrogateFirstRecords, countSymbols]);
