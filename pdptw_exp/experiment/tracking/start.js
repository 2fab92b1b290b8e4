// Runs before MLflow's UI. That forgets a shared view at Back or a reload, and keeps only what is
// in the browser's storage. So each experiment's view is put there, unless the user has one.
(() => {
  addEventListener("message", ({ data, source }) => {
    // A logged report is shown in a sandbox, from which it cannot follow a link by itself.
    const isFramed = [...document.querySelectorAll("iframe")].some((frame) => frame.contentWindow === source);
    if (!isFramed) return;
    if (/^#\/experiments\/\w+\/runs\/\w+$/.test(data?.pdptwRun)) location.hash = data.pdptwRun;
    const report = location.hash.match(/\/runs\/(\w+)/)?.[1];
    if (report && /^#run=/.test(data?.pdptwView)) location.href = `get-artifact?run_id=${report}&path=index.html&inline${data.pdptwView}`;
  });

  localStorage["mlflow.workflowType_v1"] ??= '"machine_learning"';
  localStorage["mlflow.assistant.fab.autoOpenedOnFirstLoad_v1"] = "true";  // it would cover the results

  const search = new XMLHttpRequest();
  search.open("GET", "ajax-api/2.0/mlflow/experiments/search?max_results=10000", false);
  search.send();
  const stored = new Set();
  const layout = (state) => JSON.stringify([state.selectedColumns, state.columnWidths]);
  for (const { experiment_id: id, tags = [] } of JSON.parse(search.responseText).experiments ?? []) {
    const shared = tags.find(({ key }) => key === "mlflow.sharedViewState.results")?.value;
    if (!shared?.startsWith('{"selectedColumns"')) continue;
    stored.add(id);
    const key = `MLflowLocalStorage-1.1-ExperimentPage-${JSON.stringify([id])}-ReactComponentState`;
    const [kept, view] = [localStorage[key] ?? "{}", shared].map((text) => JSON.parse(text));
    const showsResults = kept.selectedColumns?.some((column) => !column.startsWith("attributes."));
    if (!showsResults || layout(kept) === localStorage[`pdptw.view.${id}`]) {
      localStorage[key] = JSON.stringify({ ...kept, ...view });
      localStorage[`pdptw.view.${id}`] = layout(view);
    }
  }

  // The link's shared view is not needed then, and would keep the user's changes from being saved.
  function dropSharedView() {
    if (!stored.has(location.hash.match(/^#\/experiments\/(\w+)/)?.[1])) return;
    history.replaceState(history.state, "", location.href.replace(/&viewStateShareKey=results\b/, ""));
  }
  dropSharedView();
  addEventListener("popstate", dropSharedView);
})();
