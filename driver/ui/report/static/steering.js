// The mouse, the keyboard and the buttons of a timeline.

const LEAST_DRAG = 6;

function steer(timeline) {
  const actions = [
    ["zoom-in", ["+", "="], () => timeline.zoom(0.5)],
    ["zoom-out", ["-"], () => timeline.zoom(2)],
    ["zoom-all", ["0"], () => timeline.show(0, Infinity)],
    ["earlier", ["ArrowLeft"], () => timeline.pan(-0.4)],
    ["later", ["ArrowRight"], () => timeline.pan(0.4)],
  ];
  for (const [id, , act] of actions) document.getElementById(id).addEventListener("click", act);
  timeline.holder.addEventListener("keydown", (event) => {
    const action = actions.find(([, keys]) => keys.includes(event.key));
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action[2]();
  });
  timeline.holder.addEventListener("wheel", (event) => turnWheel(timeline, event), { passive: false });
  followPointer(timeline);
}

// A bare wheel is left to scroll the page. A pinch on a touchpad arrives as Ctrl and the wheel.
function turnWheel(timeline, event) {
  const sideways = event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY);
  if (event.ctrlKey || event.metaKey) {
    timeline.zoom(Math.exp(clamp(event.deltaY, -40, 40) / 100), timeline.hoursAt(event));
  } else if (sideways) timeline.pan((event.deltaX || event.deltaY) / timeline.width);
  else return;
  event.preventDefault();
  hideTip();
}

function followPointer(timeline) {
  const { holder, filter } = timeline;
  let press = null;
  const dragged = (event) => press && Math.abs(event.clientX - press.pixel) >= LEAST_DRAG;
  holder.addEventListener("pointerdown", (event) => {
    if (event.button === 0) press = { pixel: event.clientX, hours: timeline.hoursAt(event) };
    timeline.hover(event);
  });
  holder.addEventListener("pointermove", (event) => {
    if (dragged(event)) timeline.mark(press.hours, timeline.hoursAt(event));
    else timeline.hover(event);
  });
  holder.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && timeline.leave());
  holder.addEventListener("dblclick", (event) => {
    const job = timeline.blockAt(event)?.task?.job ?? "";
    filter.value = filter.value === job ? "" : job;
    filter.dispatchEvent(new Event("input"));
  });
  addEventListener("pointercancel", () => (press = null));
  addEventListener("pointerup", (event) => {
    if (dragged(event)) {
      const ends = [press.hours, timeline.hoursAt(event)].map((t) => clamp(t, ...timeline.view));
      const [start, end] = extent(ends);
      timeline.show(start, end - start);
    }
    press = null;
  });
}
