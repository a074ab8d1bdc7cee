import { workerData } from "node:worker_threads";
import { serve } from "../../core/threads.js";
import { openPooler } from "./pooling.js";

serve(await openPooler(workerData.model, workerData.thread));
