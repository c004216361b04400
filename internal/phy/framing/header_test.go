package framing

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"testing"

	"github.com/sirencast/sirencast/payload"
)

func sealed(fields []byte) (b [headerBytes]byte) {
	copy(b[:], fields)
	binary.BigEndian.PutUint32(b[headerBytes-4:], crc32.ChecksumIEEE(b[:headerBytes-4]))
	return b
}

func TestHeaderLayout(t *testing.T) {
	h := Header{ID: 0x01020304, Label: [20]byte{0: 'L', 19: 'l'}, Count: 1, Analog: 0x050607}
	copy(h.Callsign[:], "A\x1bB")
	h.Sections[0] = Section{payload.Convolutional, -2, 0x0809}
	want := sealed([]byte{0: 1, 0x45, 1, 2, 3, 4, 'L', 25: 'l', 'A', 0x1b, 'B', 38: 0, 0xfe, 0, 8, 9, 53: 5, 6, 7})
	if got := h.marshal(5); !bytes.Equal(got, want[:]) {
		t.Fatalf("got  % x\nwant % x", got, want)
	}
	if got, repeat, err := parseHeader(want); got != h || repeat != 5 || err != nil || got.CallsignText() != "A?B" {
		t.Errorf("got %+v, %d, %v", got, repeat, err)
	}

	damaged, later, huge := want, want, want
	damaged[30]++
	later[0]++
	huge[53] = 0xff
	for want, b := range map[error][][headerBytes]byte{ErrDamaged: {damaged}, ErrRefused: {sealed(later[:]), sealed(huge[:])}} {
		for _, b := range b {
			if _, _, err := parseHeader(b); !errors.Is(err, want) {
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
		h, repeat, err := parseHeader(b)
		if err == nil && (!bytes.Equal(h.marshal(repeat), b[:]) || h.Symbols() > payload.MaxSymbols) {
			t.Fatalf("% x gave %+v", b, h)
		}
	})
}
