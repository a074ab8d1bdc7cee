import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/global-setup.ts",
    testTimeout: 120_000,
    hookTimeout: 300_000,
    // One more than two cores, since many tests wait for the engine's refreshes and for retries.
    maxWorkers: 3,
    env: { AWS_EC2_METADATA_DISABLED: "true" },
  },
});
