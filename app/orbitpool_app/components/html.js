const HOVER_EVERY_MS = 400

// Make `old`'s children like `fresh`'s while keeping the nodes, and with them focus and scroll.
// The field `inUse` is left as it is, so what is typed there goes to what it stood for when the typing began.
// So is a field that is `unanswered`: this markup is older than the user's last change to it.
function patch(old, fresh, fields) {
  const {focused, inUse, unanswered} = fields
  const leave = (node) => node.contains(inUse) && inUse.blur()  // This sends what was typed.
  const wanted = [...fresh.childNodes]
  wanted.forEach((next, index) => {
    const node = old.childNodes[index]
    if (!node) return old.append(next)
    if (node.nodeName !== next.nodeName) {
      leave(node)
      return node.replaceWith(next)
    }
    if (node === inUse || unanswered(node)) return
    if (node.nodeType !== Node.ELEMENT_NODE) {
      if (node.nodeValue !== next.nodeValue) node.nodeValue = next.nodeValue
      return
    }
    const {value, checked} = next
    const rewritten = ["value", "checked"].some((name) => node.getAttribute(name) !== next.getAttribute(name))
    for (const name of node.getAttributeNames()) {
      if (name !== "open" && !next.hasAttribute(name)) node.removeAttribute(name)
    }
    for (const {name, value} of next.attributes) {
      if (node.getAttribute(name) !== value) node.setAttribute(name, value)
    }
    patch(node, next, fields)
    if (node === focused && !rewritten) return  // The server may still be working on the change.
    if (node.type === "checkbox") node.checked = checked
    else if (node.matches("input, select")) node.value = value
  })
  while (old.childNodes.length > wanted.length) {
    leave(old.lastChild)
    old.lastChild.remove()
  }
}

// No markup changes between a press and its release, so a button cannot move or change under a click.
const pointer = (window.orbitpoolPointer ??= (() => {
  const state = {down: false, waiting: new Set()}
  const release = () => {
    state.down = false
    setTimeout(() => [...state.waiting].forEach((show) => state.waiting.delete(show) && show()))
  }
  // An open menu of a select, and a context menu, swallow the release.
  window.addEventListener("pointerdown", (event) => {
    const target = event.composedPath()[0]
    state.down = event.button === 0 && !target.matches("select, option, .bk-events, canvas")
  }, true)
  window.addEventListener("pointermove", (event) => state.down && !event.buttons && release(), true)
  for (const type of ["pointerup", "pointercancel", "contextmenu"]) window.addEventListener(type, release, true)
  return state
})())

export function render({model, el}) {
  el.classList.add("html")
  let typing = null, hoveredAt = -Infinity, changes = model.answered
  const lastChange = new WeakMap(), unanswered = (field) => lastChange.get(field) > model.answered
  const show = () => {
    if (pointer.down && el.firstChild) return pointer.waiting.add(show)
    const fresh = document.createElement("template"), focused = el.getRootNode().activeElement
    fresh.innerHTML = model.html
    patch(el, fresh.content, {focused, inUse: focused?.dataset.focus ? focused : typing, unanswered})
  }
  const message = (act, {dataset}, ...values) => ({act, args: "arg" in dataset ? [dataset.arg, ...values] : values})
  const send = (act, control) => model.send_msg(message(act, control))

  el.addEventListener("click", ({target}) => {
    const control = target.closest("[data-act]")
    if (!control || control.matches("input, select, textarea")) return
    control.closest("details.menu")?.removeAttribute("open")
    if (!control.dataset.confirm || confirm(control.dataset.confirm)) send(control.dataset.act, control)
  })
  el.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target.matches("[data-act][tabindex]")) event.target.click()
  })
  el.addEventListener("focusin", ({target}) => target.dataset.focus && send(target.dataset.focus, target))
  el.addEventListener("input", ({target}) => (typing = target))
  el.addEventListener("change", ({target}) => {
    typing = null
    if (target.dataset.act) {
      const value = target.type === "checkbox" ? target.checked : target.value
      lastChange.set(target, ++changes)
      model.send_msg({...message(target.dataset.act, target, value), change: changes})
    }
    if (target.dataset.focus) target.blur()
  })
  el.addEventListener("pointermove", ({target, timeStamp}) => {
    const area = timeStamp - hoveredAt > HOVER_EVERY_MS && target.closest("[data-hover]")
    if (area) {
      hoveredAt = timeStamp
      send(area.dataset.hover, area)
    }
  })
  // A value that was refused must not stay on show once the user has left its field.
  el.addEventListener("focusout", () => {
    typing = null
    setTimeout(show, 1500)
  })
  const commit = () => typing?.blur()
  window.addEventListener("beforeunload", commit)
  model.on("remove", () => window.removeEventListener("beforeunload", commit))
  model.on("msg:custom", ({filename, base64}) => {
    const link = document.createElement("a")
    link.href = URL.createObjectURL(new Blob([Uint8Array.from(atob(base64), (c) => c.charCodeAt(0))]))
    link.download = filename
    link.click()
    setTimeout(() => URL.revokeObjectURL(link.href), 60000)
  })
  model.on("html", show)
  model.on("answered", show)
  show()
}
