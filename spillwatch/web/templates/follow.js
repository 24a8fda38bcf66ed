// Reloads the page when the results change, and says so while the service does not answer.
// Faults and the day so far change without new results, so no page is left to grow old.
const oldest = 5 * 60 * 1000;
const { stamp, source } = document.currentScript.dataset;
setInterval(async () => {
  if (document.hidden) return;
  const latest = await fetch(source).then((answer) => answer.json()).catch(() => ({}));
  document.getElementById("offline").hidden = Boolean(latest.stamp);
  const typing = document.activeElement.matches("input, textarea");
  const outdated = latest.stamp !== stamp || performance.now() > oldest;
  if (latest.stamp && outdated && !typing) location.reload();
}, 5000);
