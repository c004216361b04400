package analog

import (
	"image"
	"math"

	"github.com/sirencast/sirencast/internal/media/rangecoder"
	"github.com/sirencast/sirencast/payload"
)

// Errors is what a video's base misses: one plane of samples for each frame of a group.
type Errors struct {
	Size   image.Point
	Frames int
	// Row fills dst with a row of one frame for the sender, and is given src by the receiver. Several
	// calls may run at once. shift is how far that frame is to be rolled: see FollowCamera.
	Row func(frame, y int, shift image.Point, values []float32)
}

// Residual is the errors of a group, or of a picture, transformed and modelled. Budget.Superpose sends it.
type Residual struct {
	volume *volume
	plan   plan
	header header
}

// NewResidual prepares errors for so many analog values, which will meet noise of about the given
// variance against their power.
func NewResidual(e Errors, shifts []image.Point, slots int, noise float64) *Residual {
	v := newVolume(e.Size, 1, shifts)
	transform := v.alongTime(false)
	v.eachRow(func(y int, lines [3]matrix, _ []uint8) {
		for t := range v.frames {
			row := lines[0].at(0, t).data[:v.padded.X]
			if clear(row); y < e.Size.Y {
				e.Row(t, y, shifts[t], row[:e.Size.X])
			}
		}
		multiply(v.through(0, y), transform, lines[0], v.depth, v.frames, v.padded.X)
	})
	v.forward()

	const valuesPerClass, costOfBit = 48_000, 3
	return v.residual(header{format: residualFormat}, slots, noise, valuesPerClass, costOfBit, func(e *rangecoder.Encoder, _ int) uint32 { return writeShifts(e, shifts) })
}

// residual models a volume. prefix codes what comes before the map of so many classes, and returns its hash.
func (v *volume) residual(h header, slots int, noise float64, valuesPerClass int, costOfBit float64, prefix func(e *rangecoder.Encoder, classes int) uint32) *Residual {
	// In strong noise the power goes to few values, which can afford few bits.
	const valuesPerDensity = 4000
	useful, coder := int(float64(slots)/max(1, noise/2)), rangecoder.NewEncoder()
	count := min(useful/valuesPerClass+2, mostClasses)
	h.density = min(useful/valuesPerDensity, 2)
	r, check := &Residual{volume: v, header: h}, prefix(coder, count)
	classes, m := v.classify(count, h.density, prices{useful, noise * float64(useful) / float64(slots), costOfBit})
	strongest, best, least := m.strongestFirst(), slots, math.Inf(1)
	for count := slots; count > slots/200; count = count * 3 / 4 {
		m.assign(strongest, count)
		if d := m.distortion(float64(slots), noise); d < least {
			best, least = count, d
		}
	}
	m.assign(strongest, best)
	m.write(coder, classes.write(coder, check))
	r.plan = plan{model: m, section: payload.Section{Data: append(make([]byte, headerBytes), coder.Finish()...)}, slots: slots}
	return r
}

// openModel is open for a model that is intact.
func openModel(model []byte, values, noise []float32, format int) (*reception, error) {
	return open(&payload.Received{Sections: []payload.ReceivedSection{{Data: model}}, Analog: values, Noise: noise}, format)
}

// DecodeResidual gives e the estimates of the errors, from a model that is intact.
func DecodeResidual(e Errors, model []byte, values, noise []float32) error {
	r, err := openModel(model, values, noise, residualFormat)
	if err != nil {
		return err
	}
	v := newVolume(e.Size, 1, make([]image.Point, e.Frames))
	defer v.release()
	clear(v.data)
	classes := v.newClassMap()
	check := classes.read(r.stream, readShifts(r.stream, v.shifts))
	coarse, tiles := v.model(classes, r.density)
	if err := r.estimate(append(coarse, tiles...), check); err != nil {
		return err
	}
	v.inverse()
	transform := v.alongTime(true)
	v.eachRow(func(y int, lines [3]matrix, _ []uint8) {
		if y >= e.Size.Y {
			return
		}
		multiply(lines[0], transform, v.through(0, y), v.depth, v.frames, v.padded.X)
		for t := range v.frames {
			e.Row(t, y, v.shifts[t], lines[0].at(0, t).data[:e.Size.X])
		}
	})
	return nil
}
