import { findServer } from '../../queues/embedded/find-server.js';

// Runs once before all tests, so that parallel test files don't each unpack Redis.
export default async function findRedis() {
  await findServer(() => console.error("Unpacking this system's Redis package, once…"));
}
