const SPEED = 120  // Seconds of the clock to one of the viewer's.

function loadCesium() {
  window.CESIUM_BASE_URL = new URL("cesium/", document.baseURI).href
  window.cesiumLoaded ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), {src: "cesium/Cesium.js"})
    script.onload = () => resolve(window.Cesium)
    script.onerror = () => reject(new Error("CesiumJS did not load"))
    document.head.append(script)
  })
  return window.cesiumLoaded
}

function makeWidget(Cesium, container, body) {
  const ellipsoid = body.earth ? Cesium.Ellipsoid.WGS84 : new Cesium.Ellipsoid(...body.radii_m)
  Cesium.Ellipsoid.default = ellipsoid
  const imagery = body.earth
    ? Cesium.TileMapServiceImageryProvider.fromUrl(Cesium.buildModuleUrl("Assets/Textures/NaturalEarthII"))
    : Promise.resolve(new Cesium.GridImageryProvider({
      cells: 4,
      color: Cesium.Color.WHITE.withAlpha(0.15),
      glowWidth: 0,
      backgroundColor: Cesium.Color.TRANSPARENT,
    }))
  const widget = new Cesium.CesiumWidget(container, {
    ellipsoid,
    baseLayer: Cesium.ImageryLayer.fromProviderAsync(imagery, {brightness: 0.72, saturation: 0.8}),
    skyBox: false,
    skyAtmosphere: false,
    scene3DOnly: true,
    orderIndependentTranslucency: false,
    useDefaultRenderLoop: false,
    useBrowserRecommendedResolution: false,
    showRenderLoopErrors: false,
    automaticallyTrackDataSourceClocks: false,
    creditContainer: document.createElement("div"),
    creditViewport: document.createElement("div"),
  })
  const {scene} = widget
  scene.screenSpaceCameraController.minimumZoomDistance = 8e5  // Nearer, the imagery is a blur.
  scene.backgroundColor = Cesium.Color.fromCssColorString("#0a0f1a")
  scene.fog.enabled = false
  scene.globe.loadingDescendantLimit = 64
  Object.assign(scene.globe, {
    baseColor: Cesium.Color.fromCssColorString(body.colour),
    showGroundAtmosphere: false,
    showWaterEffect: false,
    lightingFadeOutDistance: 1,
    lightingFadeInDistance: 2,
  })
  return widget
}

// Cesium turns inertial orbits with the Earth. For another body, turn them with that body.
function setSpin(Cesium, body, epoch, {rotation_rad, spin_rad_s}) {
  const {Transforms, JulianDate, Matrix3} = Cesium
  Transforms.earthToFixed ??= Transforms.computeIcrfToFixedMatrix
  Transforms.computeIcrfToFixedMatrix = body.earth ? Transforms.earthToFixed : (time, result) =>
    Matrix3.fromRotationZ(-rotation_rad - spin_rad_s * JulianDate.secondsDifference(time, epoch), result)
}

async function start(model, el) {
  // CesiumJS holds the page up for a second or more, so it comes last.
  await new Promise((resolve) => (window.requestIdleCallback ?? setTimeout)(resolve, {timeout: 1500}))
  const Cesium = await loadCesium()
  const {JulianDate} = Cesium
  const find = (selector) => el.querySelector(selector)
  const [play, slider, readout, tip] = ["button", "input", "time", ".tip"].map(find)
  const widget = makeWidget(Cesium, find(".canvas"), model.body)
  const {scene, camera, canvas} = widget
  let shown = null  // The scene on screen: its source, epoch, window and the stretch that it covers.
  let clock_s = model.clock_s
  let playing = false
  let loads = 0
  let loaded = 0

  // Frames are drawn only while something changes: software WebGL would otherwise take a whole core.
  let frame = null
  let awakeUntil = 0
  let last = 0
  function wake(ms = 0) {
    awakeUntil = Math.max(awakeUntil, performance.now() + ms)
    el.dataset.idle = false
    frame ??= requestAnimationFrame(draw)
  }
  function draw(now) {
    if (widget.isDestroyed()) return
    if (playing && shown) advance(Math.min(now - last, 250) / 1000 * SPEED)
    last = now
    if (shown) widget.clock.currentTime = at(Math.min(Math.max(clock_s, shown.from_s), shown.to_s))
    widget.resize()
    widget.render()
    const loading = canvas.clientWidth > 0 && !scene.globe.tilesLoaded
    frame = null
    if (playing || now < awakeUntil) frame = requestAnimationFrame(draw)
    else if (loading) frame = setTimeout(() => requestAnimationFrame(draw), 150)
    else el.dataset.idle = loaded === loads
  }

  const at = (seconds) => JulianDate.addSeconds(shown.epoch, seconds, new JulianDate())
  function setClock(seconds) {
    clock_s = seconds
    if (!shown) return
    slider.value = seconds
    const moment = new Date(shown.epoch_ms + 1000 * seconds).toISOString()
    readout.textContent = `${moment.slice(0, 16).replace("T", " ")} UTC · ${(seconds / 3600).toFixed(1)} h`
    wake()
  }
  function advance(seconds) {
    if (clock_s >= shown.window_s) return setClock(model.clock_s = 0)
    if (clock_s < shown.to_s) setClock(clock_s + seconds)
    const nearEnd = shown.to_s - 0.2 * (shown.to_s - shown.from_s)
    if (clock_s > nearEnd && model.clock_s <= nearEnd) model.clock_s = clock_s
  }

  function style() {
    scene.globe.enableLighting = model.night
    for (const entity of shown?.source.entities.values ?? []) {
      if (entity.id.startsWith("footprint/")) entity.show = model.footprints
    }
    wake()
  }

  // A source that is loaded twice keeps drawing its old orbits, so each scene gets a new one.
  async function load() {
    if (!model.scene) return
    const turn = ++loads
    el.dataset.idle = false
    const data = JSON.parse(model.scene)
    const source = await Cesium.CzmlDataSource.load(data.czml)
    // A line that claims to change is drawn at once. A constant one would wait for a web worker.
    for (const {polyline} of source.entities.values.filter((entity) => entity.polyline?.positions.isConstant)) {
      const positions = polyline.positions.getValue()
      polyline.positions = new Cesium.CallbackProperty(() => positions, false)
    }
    const {startTime, stopTime} = source.clock
    if (model.body.earth) {
      const days = (time, count) => JulianDate.addDays(time, count, new JulianDate())
      await Cesium.Transforms.preloadIcrfFixed({start: days(startTime, -1), stop: days(stopTime, 1)})
    }
    if (turn !== loads || widget.isDestroyed()) return
    const epoch = JulianDate.fromIso8601(data.epoch)
    const [from_s, to_s] = [startTime, stopTime].map((time) => JulianDate.secondsDifference(time, epoch))
    setSpin(Cesium, model.body, epoch, data)
    widget.dataSources.removeAll(true)
    shown = {source, epoch, epoch_ms: Date.parse(data.epoch), from_s, to_s, window_s: data.window_s}
    slider.max = data.window_s
    await widget.dataSources.add(source)
    loaded = turn
    style()
    setClock(clock_s)
  }

  function look() {
    const [lat, lon, radii] = model.look_at
    const narrow = Math.max(1, canvas.clientWidth / Math.max(canvas.clientHeight, 1))
    const height = (radii * narrow - 1) * model.body.radii_m[0]
    camera.setView({destination: Cesium.Cartesian3.fromDegrees(lon, lat, height)})
    wake()
  }

  // Satellites are found by their place on screen, which costs no extra frame.
  function satelliteAt({offsetX, offsetY}) {
    const horizon = new Cesium.Occluder(
      new Cesium.BoundingSphere(Cesium.Cartesian3.ZERO, model.body.radii_m[2]), camera.positionWC)
    let nearest = {pixels: 10}
    for (const entity of shown?.source.entities.values ?? []) {
      const position = entity.point && entity.position.getValue(widget.clock.currentTime)
      const spot = position && horizon.isPointVisible(position) && scene.cartesianToCanvasCoordinates(position)
      const pixels = spot ? Math.hypot(spot.x - offsetX, spot.y - offsetY) : Infinity
      if (pixels < nearest.pixels) nearest = {pixels, entity}
    }
    return nearest.entity
  }
  let pressed = null
  let resting = null
  function name(entity, event) {
    tip.textContent = entity?.name ?? ""
    tip.style.top = `${event.offsetY + 14}px`
    tip.style.left = `${Math.max(0, Math.min(event.offsetX + 10, canvas.clientWidth - tip.offsetWidth))}px`
  }
  canvas.addEventListener("pointerdown", (event) => (pressed = event))
  canvas.addEventListener("pointerup", (event) => {
    const still = pressed && Math.hypot(event.x - pressed.x, event.y - pressed.y) < 4
    const [kind, satellite] = (still && satelliteAt(event)?.id || "").split("/")
    if (kind === "satellite") model.send_msg({satellite})
    if (!still) wake(1000)
  })
  canvas.addEventListener("pointermove", (event) => {
    clearTimeout(resting)
    if (event.buttons) return wake(300)
    const entity = satelliteAt(event)
    canvas.style.cursor = entity?.id.startsWith("satellite/") ? "pointer" : "grab"
    name(entity, event)
    const spot = new Cesium.Cartesian2(event.offsetX, event.offsetY)
    if (!entity) resting = setTimeout(() => name(scene.pick(spot, 7, 7)?.id, event), 600)
  })
  canvas.addEventListener("pointerleave", (event) => {
    clearTimeout(resting)
    name(null, event)
  })
  canvas.addEventListener("wheel", () => wake(700), {passive: true})
  play.addEventListener("click", () => {
    playing = !playing
    play.textContent = playing ? "❚❚" : "▶"
    play.ariaLabel = play.title = playing ? "Pause the clock" : "Play the clock"
    if (!playing) model.clock_s = clock_s
    wake()
  })
  slider.addEventListener("input", () => setClock(slider.valueAsNumber))
  slider.addEventListener("change", () => (model.clock_s = slider.valueAsNumber))
  new ResizeObserver(() => wake()).observe(canvas)

  model.on("scene", load)
  model.on("look_at", look)
  model.on(["night", "footprints"], style)
  model.on("clock_s", () => setClock(model.clock_s))
  model.on("remove", () => widget.destroy())
  el.widget = widget
  find(".note").textContent = ""
  look()
  await load()
}

export function render({model, el}) {
  el.classList.add("globe")
  el.innerHTML = `
    <div class="canvas"></div><div class="note">Loading the globe…</div><div class="tip"></div>
    <div class="clock">
      <button aria-label="Play the clock" title="Play the clock">▶</button>
      <input type="range" min="0" value="0" step="any" aria-label="Clock"><time></time>
    </div>`
  start(model, el).catch((error) => {
    el.querySelector(".note").textContent = `The globe needs WebGL, and could not start: ${error.message}`
  })
}
