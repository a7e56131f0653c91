for (const box of document.querySelectorAll(".filter input")) {
  box.addEventListener("change", () => {
    for (const claim of box.closest(".claims").querySelectorAll(`article[data-verdict="${box.value}"]`)) claim.hidden = !box.checked;
  });
}
// A link to a claim that is filtered out brings it back.
addEventListener("hashchange", () => {
  const claim = document.getElementById(location.hash.slice(1));
  if (claim && claim.hidden) {
    claim.hidden = false;
    claim.scrollIntoView();
  }
});
