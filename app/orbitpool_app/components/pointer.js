// What the pointer does on the whole page. It runs once, when the document is ready.

// Bokeh takes 300 ms without movement for a long press, after which a drag does nothing.
Bokeh.require("core/ui_gestures").UIGestures.press_threshold = 2 ** 31 - 1

// The address names the open study, so Back and Forward must open the one that it now names.
window.addEventListener("popstate", () => location.reload())

const STILL_PX = 5, REACH_PX = 16, AIM_EVERY_MS = 400

// The plot whose frame is under the pointer, if `views.clicks.on_click` has marked it.
function plotAt(event) {
  const path = event.composedPath()
  if (!path[0].classList?.contains("bk-events")) return null
  const view = Bokeh.index.query_one((each) => each.model.tags?.[0]?.reporter && path.includes(each.canvas_view.el))
  if (!view) return null
  const box = view.canvas_view.el.getBoundingClientRect(), sx = event.clientX - box.left, sy = event.clientY - box.top
  return view.frame.bbox.contains(sx, sy) ? {view, sx, sy} : null
}

// The marks come topmost first. The first under the pointer wins, as in the tooltip, or else the nearest.
function markAt({view, sx, sy}, {x, y, size, tag}) {
  const apart = Array.from(tag, (_, at) =>
    Math.hypot(view.frame.x_scale.compute(x[at]) - sx, view.frame.y_scale.compute(y[at]) - sy))
  const under = apart.findIndex((pixels, at) => pixels <= size[at] / 2)
  return tag[under >= 0 ? under : apart.indexOf(Math.min(...apart.filter((pixels) => pixels <= REACH_PX)))]
}

// Lines are drawn through the same places on every axis, so the nearest is found by height alone.
function lineAt({view, sx, sy}, {ys, tag, alpha}) {
  const x = view.frame.x_scale.invert(sx)
  const apart = Array.from(ys, (heights, at) => {
    const left = Math.min(Math.max(Math.floor(x), 0), heights.length - 2), share = Math.min(Math.max(x - left, 0), 1)
    const height = heights[left] + share * (heights[left + 1] - heights[left])
    return Math.abs(view.frame.y_scale.compute(height) - sy) + (alpha[at] < 0.1 ? STILL_PX : 0)
  })
  return tag[apart.indexOf(Math.min(...apart.filter((pixels) => pixels <= REACH_PX)))]
}

let pressed = null, sent = 0, aimedAt = -Infinity
const report = ({model}, message) => (model.tags[0].reporter.tags = [{...message, number: ++sent}])

// What is clicked is decided as the button goes down, from what is drawn then.
window.addEventListener("pointerdown", (event) => {
  const at = event.button === 0 && plotAt(event)
  pressed = null
  if (!at) return
  const {frame, model} = at.view, {targets} = model.tags[0]
  const data = model.renderers.map((each) => each.data_source).find((each) => each?.id === targets)?.data
  const tag = data && ("ys" in data ? lineAt(at, data) : markAt(at, data))
  const click = {x: frame.x_scale.invert(at.sx), y: frame.y_scale.invert(at.sy), tag: tag ?? ""}
  pressed = {view: at.view, click, clientX: event.clientX, clientY: event.clientY}
}, true)

window.addEventListener("pointermove", (event) => {
  if (pressed && Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) > STILL_PX) pressed = null
  const at = event.timeStamp - aimedAt > AIM_EVERY_MS && plotAt(event)
  if (at && at.view.model.tags[0].targets) {
    aimedAt = event.timeStamp
    report(at.view, {})
  }
}, true)

window.addEventListener("pointerup", () => {
  if (pressed) report(pressed.view, {click: pressed.click})
  pressed = null
}, true)
