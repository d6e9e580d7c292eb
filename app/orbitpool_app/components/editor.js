const LINE_PX = 18

export function render({model, el}) {
  el.classList.add("editor")
  el.innerHTML = `<div class="backdrop"><pre></pre><div></div></div><textarea wrap="off" spellcheck="false"></textarea>`
  const [backdrop, area] = el.children
  const [numbers, marks] = backdrop.children
  area.placeholder = model.placeholder
  area.ariaLabel = model.label

  const number = () => (numbers.textContent = area.value.split("\n").map((_, index) => index + 1).join("\n"))
  const mark = () => marks.replaceChildren(...model.marks.map(([line, kind]) => {
    const band = document.createElement("div")
    band.className = `mark is-${kind}`
    band.dataset.line = line
    band.style.top = `${(line - 1) * LINE_PX}px`
    return band
  }))
  const show = () => {
    if (area.value !== model.value) area.value = model.value
    number()
  }
  let timer
  const send = () => {
    clearTimeout(timer)
    model.value = area.value
  }
  area.addEventListener("input", () => {
    number()
    clearTimeout(timer)
    timer = setTimeout(send, 300)
  })
  area.addEventListener("change", send)
  area.addEventListener("scroll", () => (backdrop.style.top = `${-area.scrollTop}px`))
  model.on("msg:custom", ({line}) => {
    const lines = area.value.split("\n")
    const start = lines.slice(0, line - 1).reduce((sum, text) => sum + text.length + 1, 0)
    area.focus()
    area.setSelectionRange(start, start + (lines[line - 1] ?? "").length)
    area.scrollTop = (line - 3) * LINE_PX
  })
  model.on("value", show)
  model.on("marks", mark)
  show()
  mark()
}
