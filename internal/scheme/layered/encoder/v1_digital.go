package encoder

import (
	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/payload"
)

// mostBytes returns the protection that carries most in a budget at an SNR.
func mostBytes(symbols int, snr float64) (payload.Protection, int) {
	protection := scheme.Protection(snr, 2*symbols)
	for protection > 1 && scheme.NeededSNR(protection, protection.Capacity(symbols)) > snr {
		protection--
	}
	return protection, protection.Capacity(symbols)
}

// digital returns the finest digital layer that fits, or nil if none does.
func (e *v1) digital() (*codec.Encoded, error) {
	snr := e.opts.MinSNR
	protection, capacity := mostBytes(e.opts.Symbols, snr)
	room := capacity - e.headerBytes()
	s, err := e.glance()
	if err != nil {
		return nil, err
	}
	if s, err = e.search(v1Proxy(s.finestStep(room), 1)); err != nil {
		return nil, err
	}
	if fits, err := e.fill(s, v1Quantiser(0, 1), room, e.streamBytes); !fits {
		return nil, err
	}
	streams := e.finish()
	data := append(e.header.Append(nil), streams...)
	// A shorter section has shorter code blocks, which need more SNR. So it takes
	// a sturdier code, or else is padded.
	if scheme.NeededSNR(protection, len(data)) > snr {
		if sturdier := scheme.Protection(snr, len(data)); sturdier.Symbols(len(data)) <= e.opts.Symbols && scheme.NeededSNR(sturdier, len(data)) <= snr {
			protection = sturdier
		} else {
			data = append(data, make([]byte, capacity-len(data))...)
		}
	}
	section := payload.Section{Data: data, Protection: protection}
	return &codec.Encoded{Payload: payload.Payload{Sections: []payload.Section{section}}, Summary: e.summary(section)}, nil
}
