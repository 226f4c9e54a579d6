import { bedUrl, command } from "../data/api.js";
import { element, setAttribute, setChildren, toast } from "../dom.js";

const LIMITS = ["low_bpm", "high_bpm", "asystole_s"];
/** The alarms that can be turned off. */
export const SWITCHES = ["vf", "vt", "af"];

/** The buttons that act on a bed. Any of them may be refused, and then says why. */
export class Controls {
  #parts;
  #bed;
  #status;

  constructor(parts, bed) {
    this.#parts = parts;
    this.#bed = bed;
    parts.download.href = bedUrl(bed, "rr.csv?classes=true");
    parts.record.onclick = () => this.#toggleRecording();
    parts.mark.onclick = () => this.askForMarker();
    parts.limits.onclick = () => this.#askForLimits();
    whenSubmitted(parts.markDialog, parts.markForm, async ({ label }) => {
      await command(bed, "markers", { label: label.value });
      toast(`Marker added: ${label.value}`);
    });
    whenSubmitted(parts.limitsDialog, parts.limitsForm, (fields) => {
      const limits = LIMITS.map((name) => [name, fields[name].valueAsNumber]);
      // Only those that were changed, so that another user's change meanwhile stands.
      const changed = SWITCHES.filter((name) => fields[name].checked !== fields[name].defaultChecked);
      limits.push(...changed.map((name) => [name, fields[name].checked]));
      return command(bed, "limits", Object.fromEntries(limits), "PATCH");
    });
  }

  refresh(status) {
    this.#status = status;
    const { active, available, problem } = status.recording;
    const button = this.#parts.record;
    const text = active ? "Stop" : "Record";
    setAttribute(button, "aria-label", active ? "Stop recording" : null);
    setChildren(button, [element("span", active && !problem ? "recording" : "", text)]);
    // Not `disabled`: it can still be reached and pressed, and the bed then tells the remedy.
    setAttribute(button, "aria-disabled", available ? null : true);
    setAttribute(button, "title", available ? null : "Start the server with --record DIR.");
  }

  askForMarker() {
    this.#parts.markDialog.showModal();
    this.#parts.markForm.elements.label.select();
  }

  #askForLimits() {
    for (const name of LIMITS) {
      this.#parts.limitsForm.elements[name].value = this.#status?.limits[name] ?? "";
    }
    for (const name of SWITCHES) {
      const [box, on] = [this.#parts.limitsForm.elements[name], this.#status?.limits[name]];
      box.checked = box.defaultChecked = on === true;
      // The host of an older release has no such alarm, and VF and VT need a waveform.
      box.closest("label").hidden = on == null || (name !== "af" && this.#status.beats_only);
    }
    this.#parts.limitsDialog.showModal();
  }

  async #toggleRecording() {
    const stopping = this.#status?.recording.active;
    try {
      await command(this.#bed, `recording/${stopping ? "stop" : "start"}`);
      toast(stopping ? "The recording has stopped." : "Recording.");
    } catch (error) {
      toast(error.message);
    }
  }
}

/** Closes the dialog once `send` has succeeded; otherwise shows why not, and keeps the input. */
function whenSubmitted(dialog, form, send) {
  const problem = form.querySelector(".problem");
  form.elements.cancel.onclick = () => dialog.close();
  dialog.onclose = () => problem.replaceChildren();
  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      await send(form.elements);
      dialog.close();
    } catch (error) {
      problem.textContent = error.message;
    }
  };
}
