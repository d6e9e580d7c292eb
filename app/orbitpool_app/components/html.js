// Make `old`'s children like `fresh`'s while keeping the nodes, and with them focus and scroll.
function patch(old, fresh, focused) {
  const wanted = [...fresh.childNodes]
  wanted.forEach((next, index) => {
    const node = old.childNodes[index]
    if (!node) return old.append(next)
    if (node.nodeName !== next.nodeName) return node.replaceWith(next)
    if (node.nodeType !== Node.ELEMENT_NODE) {
      if (node.nodeValue !== next.nodeValue) node.nodeValue = next.nodeValue
      return
    }
    const {value, checked} = next
    const rewritten = node.getAttribute("value") !== next.getAttribute("value")
    for (const name of node.getAttributeNames()) {
      if (name !== "open" && !next.hasAttribute(name)) node.removeAttribute(name)
    }
    for (const {name, value} of next.attributes) {
      if (node.getAttribute(name) !== value) node.setAttribute(name, value)
    }
    patch(node, next, focused)
    if (node.type === "checkbox") node.checked = checked
    else if (node.matches("input, select") && (node !== focused || rewritten)) node.value = value
  })
  while (old.childNodes.length > wanted.length) old.lastChild.remove()
}

export function render({model, el}) {
  el.classList.add("html")
  const show = () => {
    const fresh = document.createElement("template")
    fresh.innerHTML = model.html
    patch(el, fresh.content, el.getRootNode().activeElement)
  }
  const send = ({dataset}, ...values) =>
    model.send_msg({act: dataset.act, args: "arg" in dataset ? [dataset.arg, ...values] : values})

  el.addEventListener("click", ({target}) => {
    const control = target.closest("[data-act]")
    if (!control || control.matches("input, select, textarea")) return
    control.closest("details.menu")?.removeAttribute("open")
    if (!control.dataset.confirm || confirm(control.dataset.confirm)) send(control)
  })
  el.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target.matches("[data-act][tabindex]")) event.target.click()
  })
  el.addEventListener("change", ({target}) => {
    if (target.dataset.act) send(target, target.type === "checkbox" ? target.checked : target.value)
  })
  // A value that was refused must not stay on show once the user has left its field.
  el.addEventListener("focusout", () => setTimeout(show, 1500))
  model.on("msg:custom", ({filename, base64}) => {
    const link = document.createElement("a")
    link.href = URL.createObjectURL(new Blob([Uint8Array.from(atob(base64), (c) => c.charCodeAt(0))]))
    link.download = filename
    link.click()
    setTimeout(() => URL.revokeObjectURL(link.href), 60000)
  })
  model.on("html", show)
  show()
}
