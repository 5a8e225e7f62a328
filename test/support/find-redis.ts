// Runs once before all tests, so that parallel test files don't each unpack Redis.
export default async function findRedis() {}
