import { workerData } from "node:worker_threads";
import { serve } from "../../core/threads.js";
import { shardServer } from "./queries.js";

serve(shardServer(workerData.space, workerData.method));
