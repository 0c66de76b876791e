// A worker thread of the pool. A task that is not in this table runs on the main thread only.
import { workerData } from "node:worker_threads";
import { serve } from "./host/task.ts";
import { packUnits, unpackUnits } from "./image/compressed/codec.ts";

serve(workerData, [packUnits, unpackUnits]);
