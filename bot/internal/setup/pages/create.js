// The form is complete as it is served. This keeps its manifest in step with the choices.
const github = {{.GitHubURL}}, state = {{.State}}, defaults = {{.Manifest}};
const element = (id) => document.getElementById(id);

function update() {
  const form = element("create"), manifest = JSON.parse(defaults);
  const organization = element("organization").value.trim();
  const owner = organization ? "/organizations/" + encodeURIComponent(organization) : "";
  if (organization) manifest.name = ("archbot-" + organization).slice(0, 34);
  if (element("resolve").checked) manifest.default_permissions.contents = "write";
  manifest.hook_attributes.url = element("address").value.trim().replace(/(\/webhook)?\/*$/, "") + "/webhook";
  manifest.redirect_url = location.origin + location.pathname;

  form.action = github + owner + "/settings/apps/new?state=" + state;
  form.elements.manifest.value = JSON.stringify(manifest);
  element("hook").textContent = manifest.hook_attributes.url;
  element("level-contents").textContent = manifest.default_permissions.contents;
  element("local").hidden = !/^https?:\/\/(localhost|127\.[\d.]+|0\.0\.0\.0|\[::1\])[:\/]/i.test(manifest.hook_attributes.url);
}

for (const event of ["input", "submit", "pageshow"]) addEventListener(event, update);
