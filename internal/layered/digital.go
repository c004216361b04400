package layered

import (
	"math"
	"slices"
	"sort"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/layered/base"
	"github.com/sirencast/sirencast/payload"
)

var DigitalQuiet, DigitalBusy float32 = 0.11, 0.11

// mostBytes returns the protection that carries most in a budget at an SNR.
func mostBytes(symbols int, snr float64) (payload.Protection, int) {
	protection := payload.ProtectionFor(snr, 2*symbols)
	for protection > 1 && protection.Threshold(protection.Capacity(symbols)) > snr {
		protection--
	}
	return protection, protection.Capacity(symbols)
}

// finestStep returns the least step that a survey expects to fit.
func finestStep(s *survey, bytes int) base.Step {
	return base.Step(sort.Search(int(base.MaxStep), func(step int) bool { return s.bytes(base.Step(step)) <= bytes }))
}

// digital returns the finest digital layer that fits, or nil if none does.
func (e *encoder) digital() (*codec.Encoded, error) {
	protection, room := mostBytes(e.opts.Symbols, e.opts.MinSNR-Margin)
	room -= e.headerBytes()
	s, err := e.glance()
	if err != nil {
		return nil, err
	}
	if s, err = e.search(finestStep(s, room).Size()); err != nil {
		return nil, err
	}

	const (
		closeEnough = 0.996 // of the room
		usualTries  = 5
	)
	var best []*base.Slice
	tooFine, fits := -1, int(base.MaxStep)+1
	for try := 0; fits-tooFine > 1 && (best == nil || try < usualTries); try++ {
		step := int(finestStep(s, int(float64(room)*(1+closeEnough)/2)))
		if try >= usualTries {
			step = max(step, tooFine+4<<min(try-usualTries, 12))
		}
		step = min(max(step, tooFine+1), fits-1)
		quantiser, _ := Settings(base.Step(step), 1)
		bytes, err := e.quantise(quantiser)
		if err != nil {
			return nil, err
		}
		s.correct(base.Step(step), bytes)
		if bytes > room {
			tooFine = step
			continue
		}
		if best, fits = slices.Clone(e.slices), step; float64(bytes) >= math.Floor(closeEnough*float64(room)) {
			break
		}
	}
	if best == nil {
		return nil, nil
	}
	e.slices, e.header.step = best, base.Step(fits)
	streams := e.finish()
	data := append(e.header.append(nil), streams...)
	// A shorter section has shorter code blocks, which need more SNR.
	for protection > 1 && protection.Threshold(len(data)) > e.opts.MinSNR-Margin && (protection-1).Symbols(len(data)) <= e.opts.Symbols {
		protection--
	}
	if protection.Threshold(len(data)) > e.opts.MinSNR-Margin && protection > 1 {
		data = append(data, make([]byte, room-len(streams))...)
	}
	section := payload.Section{Data: data, Protection: protection}
	return &codec.Encoded{Payload: payload.Payload{Sections: []payload.Section{section}}, Summary: e.summary(section)}, nil
}
