const MB = 2 ** 20
const PIECE_BYTES = 4 * MB

const base64 = (blob) => new Promise((resolve, reject) => {
  const reader = new FileReader()
  reader.onload = () => resolve(reader.result.slice(reader.result.lastIndexOf(",") + 1))
  reader.onerror = () => reject(reader.error)
  reader.readAsDataURL(blob)
})

export function render({model, el}) {
  el.classList.add("html")
  el.innerHTML = `<button style="height: 32px; padding: 0 14px; color: var(--accent); border-color: var(--accent)"></button>
    <input type="file" hidden><p class="note is-error" role="alert" style="max-width: 260px; margin-top: 6px" hidden></p>`
  const [button, input, note] = el.children
  button.textContent = model.label
  let arrived
  model.on("msg:custom", (answer) => arrived?.(answer))

  const say = (problem) => Object.assign(note, {textContent: problem, hidden: !problem})
  const send = async (file) => {
    const tooLarge = `${file.name} is over the limit of ${model.max_bytes / MB} MB. Use a smaller file.`
    if (file.size > model.max_bytes) return tooLarge
    if (!file.size) return `${file.name} is empty. Choose another file.`
    for (let start = 0; start < file.size; start += PIECE_BYTES) {
      if (start) button.textContent = `Uploading, ${Math.round((100 * start) / file.size)}%`
      const piece = await base64(file.slice(start, start + PIECE_BYTES))
      const answer = new Promise((resolve) => (arrived = resolve))
      model.send_msg({name: file.name, start, last: start + PIECE_BYTES >= file.size, base64: piece})
      if ((await answer).refused) return tooLarge
    }
    return ""
  }
  const take = async (file) => {
    if (!file || button.disabled) return
    say("")
    button.disabled = true
    say(await send(file).catch(() => `The browser could not read ${file.name}. Choose it again.`))
    Object.assign(button, {disabled: false, textContent: model.label})
  }
  button.addEventListener("click", () => input.click())
  input.addEventListener("change", () => {
    const [file] = input.files
    input.value = "" // So that the same file can be chosen again.
    take(file)
  })
  button.addEventListener("dragover", (event) => event.preventDefault())
  button.addEventListener("drop", (event) => {
    event.preventDefault()
    take(event.dataTransfer.files[0])
  })
}
