"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const repairs = data.repairs;
const repairOfRow = new Map();
let current = null;
let hasUnsavedChanges = false;

const bytesOf = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);
const unticked = () => repairs.filter((repair) => !repair.box.checked);

function clock(seconds, decimals) {
  const rounded = Number(seconds.toFixed(decimals));
  const rest = (rounded % 60).toFixed(decimals);
  return `${Math.floor(rounded / 60)}:${rest < 10 ? "0" : ""}${rest}`;
}

function showStatus(message) {
  const thumps = `${data.onsets.length} thump${data.onsets.length === 1 ? "" : "s"}`;
  byId("status").textContent = message ?? `${thumps}, ${unticked().length} unticked`;
}

// Drawing

function blankCanvas(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  return { pen, width, height };
}

function drawTimeline() {
  const { pen, width, height } = blankCanvas(byId("timeline"));
  const xOf = (seconds) => (seconds / data.seconds) * width;
  const [top, bottom] = [12, height - 16];
  const column = width / data.outline.length;
  pen.fillStyle = colour("outline");
  data.outline.forEach((peak, place) => {
    const size = (peak / 100) * (bottom - top);
    pen.fillRect(place * column, (top + bottom - size) / 2, column + 0.5, size);
  });
  pen.fillStyle = colour("before");
  for (const onset of data.onsets) pen.fillRect(xOf(onset) - 0.75, 0, 1.5, top - 2);
  pen.fillStyle = colour("after");
  for (const repair of unticked()) pen.fillRect(xOf(repair.start) - 1, 0, 2, bottom);
  pen.fillStyle = colour("ink");
  if (current) pen.fillRect(xOf(current.start) - 1, 0, 2, bottom);
  const step = [1, 5, 15, 30, 60, 120, 300, 900, 1800].find((s) => xOf(s) > 70) ?? 3600;
  pen.fillStyle = colour("faint");
  pen.font = "11px system-ui, sans-serif";
  for (let seconds = 0; xOf(seconds) < width - 30; seconds += step) {
    pen.fillRect(xOf(seconds), bottom + 2, 1, 12);
    pen.fillText(clock(seconds, 0), xOf(seconds) + 4, height - 3);
  }
}

function drawWaveform(repair) {
  const { pen, width, height } = blankCanvas(repair.row.querySelector("canvas"));
  const values = new Int8Array(bytesOf(repair.plot).buffer);
  const columns = values.length / 4;
  const xOf = (column) => (column / (columns - 1)) * width;
  const yOf = (value) => (height / 2) * (1 - value / 130);
  pen.fillStyle = colour("line");
  pen.fillRect(data.onsetInPlot * width, 0, 1, height);
  ["before", "after"].forEach((name, trace) => {
    const [lows, highs] = [2 * trace * columns, (2 * trace + 1) * columns];
    pen.beginPath();
    for (let at = 0; at < columns; at++) pen.lineTo(xOf(at), yOf(values[highs + at]));
    for (let at = columns - 1; at >= 0; at--) pen.lineTo(xOf(at), yOf(values[lows + at]));
    pen.fillStyle = pen.strokeStyle = colour(name);
    pen.fill();
    pen.stroke();
  });
}

// Only rows near the screen hold pixels.
const nearScreen = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) {
      if (isIntersecting) drawWaveform(repairOfRow.get(target));
      else target.querySelector("canvas").width = 0;
    }
  },
  { rootMargin: "400px" },
);

// Playing

let speakers = null;
let playing = null;

async function decodeSound(repair, name) {
  const clip = byId(`clip-${repair.index}`);
  if (!clip) throw new Error("its audio has not been loaded yet");
  const [after, removed] = await Promise.all(
    clip.textContent.split(" ").map((text) => speakers.decodeAudioData(bytesOf(text).buffer)),
  );
  const parts = { before: [after, removed], after: [after], removed: [removed] }[name];
  const sound = speakers.createBuffer(removed.numberOfChannels, removed.length, removed.sampleRate);
  const fadeFrames = 0.01 * sound.sampleRate; // so that the clip's own edges do not click
  for (let channel = 0; channel < sound.numberOfChannels; channel++) {
    const mix = sound.getChannelData(channel);
    for (const part of parts) {
      const samples = part.getChannelData(channel).subarray(0, mix.length);
      samples.forEach((sample, frame) => {
        const fade = Math.min(1, frame / fadeFrames, (samples.length - frame) / fadeFrames);
        mix[frame] += (sample * fade) / data.clipGain;
      });
    }
  }
  return sound;
}

function stop() {
  playing?.button.setAttribute("aria-pressed", "false");
  playing?.node?.stop();
  playing = null;
}

async function play(repair, name) {
  stop();
  speakers ??= new AudioContext();
  const mine = (playing = { button: repair.row.querySelector(`[data-sound=${name}]`) });
  try {
    const buffer = await decodeSound(repair, name);
    if (playing !== mine) return;
    mine.node = new AudioBufferSourceNode(speakers, { buffer });
    mine.node.connect(speakers.destination);
    mine.node.onended = () => playing === mine && stop();
    mine.node.start();
    mine.button.setAttribute("aria-pressed", "true");
  } catch (error) {
    showStatus(`Cannot play this repair: ${error.message}`);
  }
}

// Choosing

function save() {
  const labels = [
    ...data.alreadyKept.map(([start, end]) => ({ start, end })),
    ...unticked(),
  ].sort((one, other) => one.start - other.start);
  const lines = labels.map(({ start, end }) => `${start.toFixed(6)}\t${end.toFixed(6)}\tkeep\n`);
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(lines, { type: "text/plain" }));
  link.download = data.saveAs;
  link.click();
  hasUnsavedChanges = false;
  showStatus(`Saved ${lines.length} label${lines.length === 1 ? "" : "s"} as ${data.saveAs}`);
}

function select(repair) {
  current?.row.classList.remove("current");
  current = repair;
  repair.row.classList.add("current");
  drawTimeline();
}

function goTo(repair) {
  if (!repair) return;
  select(repair);
  repair.box.focus({ preventScroll: true });
  repair.row.scrollIntoView({ block: "nearest" });
}

function addRow(repair) {
  const row = byId("row").content.firstElementChild.cloneNode(true);
  const decibels = (20 * Math.log10(repair.peak || 1e-9)).toFixed(0);
  row.querySelector("b").textContent = clock(repair.start, 3);
  row.querySelector(".facts").textContent =
    `${Math.round(100 * repair.confidence)}% confident\n` +
    `${decibels} dBFS, ${Math.ceil(1000 * repair.length)} ms, channel ${repair.channel + 1}`;
  Object.assign(repair, { row, box: row.querySelector("input") });
  row.addEventListener("focusin", () => select(repair));
  row.addEventListener("click", ({ target }) => {
    select(repair);
    if (target.dataset.sound) play(repair, target.dataset.sound);
  });
  repair.box.addEventListener("change", () => {
    row.classList.toggle("unticked", !repair.box.checked);
    hasUnsavedChanges = true;
    showStatus();
    drawTimeline();
  });
  repairOfRow.set(row, repair);
  nearScreen.observe(row);
  return row;
}

const KEYS = {
  arrowdown: () => goTo(repairs[repairs.indexOf(current) + 1]),
  arrowup: () => goTo(repairs[repairs.indexOf(current) - 1]),
  b: () => current && play(current, "before"),
  a: () => current && play(current, "after"),
  r: () => current && play(current, "removed"),
  s: save,
  escape: stop,
};

addEventListener("keydown", (event) => {
  const action = KEYS[event.key.toLowerCase()];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});
addEventListener("beforeunload", (event) => hasUnsavedChanges && event.preventDefault());
addEventListener("resize", drawTimeline);
byId("save").addEventListener("click", save);
byId("timeline").addEventListener("click", ({ offsetX, target }) => {
  const distance = ({ start }) => Math.abs(start - (offsetX / target.clientWidth) * data.seconds);
  goTo([...repairs].sort((one, other) => distance(one) - distance(other))[0]);
});

byId("repairs").append(...repairs.map(addRow));
if (repairs.length < data.onsets.length || !repairs.length) {
  byId("note").hidden = false;
  byId("note").textContent = repairs.length
    ? `Only the ${repairs.length} least confident repairs are listed.`
    : "No thumps were found, so nothing was changed.";
}
showStatus();
drawTimeline();
goTo(repairs[0]);
