package framing

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/payload"
)

func sealed(fields []byte) (b [v1Bytes]byte) {
	copy(b[:], fields)
	binary.BigEndian.PutUint32(b[v1Bytes-4:], crc32.ChecksumIEEE(b[:v1Bytes-4]))
	return b
}

func TestHeaderLayout(t *testing.T) {
	h := Header{Form: Form{Version: 1}, ID: 0x01020304, Label: [20]byte{0: 'L', 19: 'l'}, Count: 1, Analog: 0x050607}
	copy(h.Callsign[:], "A\x1bB")
	h.Sections[0] = Section{payload.Convolutional, -2, 0x0809, 0}
	want := sealed([]byte{0: 1, 0x45, 1, 2, 3, 4, 'L', 25: 'l', 'A', 0x1b, 'B', 38: 0, 0xfe, 0, 8, 9, 53: 5, 6, 7})
	if got := h.bytesV1(5); !bytes.Equal(got, want[:]) {
		t.Fatalf("got  % x\nwant % x", got, want)
	}
	if got, repeat, err := parseV1(want); got != h || repeat != 5 || err != nil || got.CallsignText() != "A?B" {
		t.Errorf("got %+v, %d, %v", got, repeat, err)
	}

	damaged, later, huge := want, want, want
	damaged[30]++
	later[0]++
	huge[53] = 0xff
	for want, b := range map[error][][v1Bytes]byte{ErrDamaged: {damaged}, ErrRefused: {sealed(later[:]), sealed(huge[:])}} {
		for _, b := range b {
			if _, _, err := parseV1(b); !errors.Is(err, want) {
				t.Errorf("got %v, want %v", err, want)
			}
		}
	}
}

func FuzzHeader(f *testing.F) {
	f.Add([]byte{0: 1, 0xc5, 38: 0, 0, 0, 1, 0, 9, 0x80, 0, 0, 20, 53: 0, 1, 1})
	f.Add(append([]byte{1}, bytes.Repeat([]byte{0xff}, 55)...))
	f.Fuzz(func(t *testing.T, fields []byte) {
		b := sealed(fields)
		h, repeat, err := parseV1(b)
		if err == nil && (!bytes.Equal(h.bytesV1(repeat), b[:]) || h.Symbols() > payload.MaxSymbols) {
			t.Fatalf("% x gave %+v", b, h)
		}
	})
}

func FuzzHeaderV2(f *testing.F) {
	f.Add([]byte{0: 2<<2 | 1, 37: 40, 0, 0, 1, 0, 99, 55: 0, 1, 1})
	f.Add(bytes.Repeat([]byte{2<<2 | 3}, v2Bytes))
	f.Fuzz(func(t *testing.T, fields []byte) {
		var b [v2Bytes]byte
		copy(b[:], fields)
		if h, err := (Form{Version: 2}).parseV2(b); err == nil && (!bytes.Equal(h.bytesV2(), b[:]) || h.Symbols() > payload.MaxSymbols) {
			t.Fatalf("% x gave %+v", b, h)
		}
	})
}

func TestWeakHeadersAddUpAcrossRepeats(t *testing.T) {
	const cells, noise = 2816, 16 // −12 dB
	rng := rand.New(rand.NewPCG(1, 2))
	hear := func(h *Header, repeat int) Soft {
		s := Soft{h.Cells(repeat, cells), slices.Repeat([]float32{1.0 / noise}, cells)}
		for i := range s.Values {
			s.Values[i] += complex64(complex(rng.NormFloat64(), rng.NormFloat64()) * complex(math.Sqrt(noise/2), 0))
		}
		return s
	}
	for _, form := range Forms[:2] {
		h := Header{Form: form, ID: 0xdecafbad, Label: [20]byte{5, 3}, Analog: 1000}
		other := h
		other.ID = 0x12345678
		var copies []Soft
		for k := range 12 {
			copies = append(copies, hear(&h, 61+k/2))
		}
		if _, _, err := form.Decode(copies[0]); !errors.Is(err, ErrDamaged) {
			t.Errorf("%v: one copy gives %v, so the test proves nothing", form, err)
		}
		if got, repeat, err := form.Decode(copies...); got != h || repeat != 61 || err != nil {
			t.Errorf("%v: got %+v, %d, %v", form, got, repeat, err)
		}
		if repeat, ok := h.Recognise(copies[9]); !ok || repeat != 1 {
			t.Errorf("%v: recognised %v, as repeat %d", form, ok, repeat)
		}
		if _, ok := other.Recognise(copies[9]); ok {
			t.Errorf("%v: taken for another message", form)
		}
	}
}
