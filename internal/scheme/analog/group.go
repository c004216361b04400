package analog

import (
	"fmt"
	"image"
	"slices"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/rangecoder"
	"github.com/sirencast/sirencast/payload"
)

// A group's variances are about ten times as long as a still's, so they go
// under the LDPC code that holds down to groupSNR, in dB, with no boost.
const groupSNR = -2

// groupDetail returns how many classes, and how fine a grid, a budget affords.
func groupDetail(budget int) (classes, density int) {
	const symbolsPerClass = 8000
	return min(budget/symbolsPerClass+1, mostClasses), min(budget/2000, 2)
}

// EncodeGroup sends frames of one size as a single payload of exactly budget
// symbols at mean power 1. It applies a DCT along time and a lapped DCT across
// each frame, and gives each tile one of a few variance spectra, so that power
// and bandwidth go where the detail and the movement are.
func EncodeGroup(frames []*image.RGBA, budget int) (payload.Payload, error) {
	size := image.Pt(1, 1)
	if len(frames) > 0 {
		size = frames[0].Rect.Size()
	}
	if err := codec.CheckGroup(size, len(frames)); err != nil {
		return payload.Payload{}, err
	}
	if slices.ContainsFunc(frames, func(f *image.RGBA) bool { return f.Rect.Size() != size }) {
		return payload.Payload{}, fmt.Errorf("the frames of a group are not all %d×%d", size.X, size.Y)
	}
	const typicalShare = 200 // symbols of budget to each byte of variances
	r, err := newRoom(budget, nil, payload.ProtectionFor(groupSNR, max(2*headerBytes, budget/typicalShare)), 0)
	if err != nil {
		return payload.Payload{}, err
	}

	h := header{format: groupFormat, palette: choosePalette(frames[len(frames)/2], greyPicture(size))}
	v := newVolume(size, 3, FollowCamera(frames))
	defer v.release()
	v.analyse(frames, h.palette)

	var count int
	count, h.density = groupDetail(budget)
	for ; count > 0; count /= 2 {
		classes, m := v.classify(count, h.density, prices{2 * budget, designNoise, valuesPerBit})
		p, ok := r.plan(m, func(e *rangecoder.Encoder) uint32 { return classes.write(e, writeShifts(e, v.shifts)) })
		if ok {
			return p.payload(h, nil), nil
		}
	}
	return payload.Payload{}, fmt.Errorf("%w: %d symbols do not hold the variances of these frames", codec.ErrBudget, budget)
}

// DecodeGroup undoes EncodeGroup. Frames whose variances were lost are grey.
func DecodeGroup(in *payload.Received, size image.Point, frames int) ([]*image.RGBA, error) {
	if err := codec.CheckGroup(size, frames); err != nil {
		return nil, err
	}
	r, err := open(in, groupFormat)
	if err != nil {
		return nil, err
	}
	v := newVolume(size, 3, make([]image.Point, frames))
	defer v.release()
	clear(v.data)
	if r == nil {
		return v.synthesise(palette{}), nil
	}
	classes := v.newClassMap()
	check := classes.read(r.stream, readShifts(r.stream, v.shifts))
	coarse, tiles := v.model(classes, r.density)
	if err := r.estimate(append(coarse, tiles...), check); err != nil {
		return nil, err
	}
	return v.synthesise(r.palette), nil
}

// writeShifts codes the frames' shifts, and returns their hash.
func writeShifts(e *rangecoder.Encoder, shifts []image.Point) (check uint32) {
	var model rangecoder.NumberModel
	for _, s := range shifts {
		e.Int(int32(s.X), &model)
		e.Int(int32(s.Y), &model)
		check = mixCheck(mixCheck(check, uint32(s.X)), uint32(s.Y))
	}
	return check
}

func readShifts(d *rangecoder.Decoder, shifts []image.Point) (check uint32) {
	var model rangecoder.NumberModel
	for i := range shifts {
		s := image.Pt(int(d.Int(&model)), int(d.Int(&model)))
		shifts[i], check = s, mixCheck(mixCheck(check, uint32(s.X)), uint32(s.Y))
	}
	return check
}
