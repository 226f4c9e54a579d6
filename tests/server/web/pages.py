"""Ways to see what a page has drawn and played."""

import json

# Keeps in `sounding` the pitch of every tone that is connected to the loudspeaker.
SPY_ON_SOUND = """
    window.sounding = [];
    const { connect, disconnect } = AudioNode.prototype;
    AudioNode.prototype.connect = function (target) {
        if (this instanceof OscillatorNode) sounding.push(target.hz = this.frequency.value);
        return connect.call(this, target);
    };
    AudioNode.prototype.disconnect = function () {
        sounding = sounding.filter((hz) => hz !== this.hz);
        return disconnect.call(this);
    };
"""

# Keeps in `written` every text that is drawn on a canvas.
SPY_ON_TEXT = """
    window.written = new Set();
    const { fillText } = CanvasRenderingContext2D.prototype;
    CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
        written.add(text);
        return fillText.call(this, text, ...place);
    };
"""

_TRACE_POINTS = """canvas => {
    const { width, height } = canvas;
    const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
    const points = [];
    for (let at = 0; at < data.length; at += 4) {
        const [red, green, blue, alpha] = data.subarray(at, at + 4);
        if (alpha > 100 && green > red + 100 && green > blue + 50) {
            points.push([(at / 4) % width, Math.floor(at / 4 / width)]);
        }
    }
    return JSON.stringify(points);
}"""


def trace_points(canvas):
    """The x and y of every pixel in the colour of the traces."""
    return json.loads(canvas.evaluate(_TRACE_POINTS))


def trace_columns(canvas):
    return len({x for x, _ in trace_points(canvas)})


def picture(canvas):
    return canvas.evaluate("canvas => canvas.toDataURL()")
