// The image has no curl. Docker keeps what this prints, and shows it in `docker inspect`.
try {
  const answer = await fetch(process.env.PLETHGATE_HEALTH_URL);
  console.log(await answer.text());
  process.exitCode = answer.ok ? 0 : 1;
} catch (error) {
  console.log(`No answer from PLETHGATE_HEALTH_URL: ${error.cause?.code ?? error.message}`);
  process.exitCode = 1;
}
