// Reloads the page when the results change, and says so while the service does not answer.
const { stamp, source } = document.currentScript.dataset;
setInterval(async () => {
  if (document.hidden) return;
  const latest = await fetch(source).then((answer) => answer.json()).catch(() => ({}));
  document.getElementById("offline").hidden = Boolean(latest.stamp);
  const typing = document.activeElement.matches("input, textarea");
  if (latest.stamp && latest.stamp !== stamp && !typing) location.reload();
}, 5000);
