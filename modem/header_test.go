package modem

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
	h := header{id: 0x01020304, label: Label{0: 'L', 19: 'l'}, count: 1, analog: 0x050607}
	copy(h.callsign[:], "A\x1bB")
	h.sections[0] = sectionHeader{payload.Convolutional, -2, 0x0809}
	want := sealed([]byte{0: 1, 0x45, 1, 2, 3, 4, 'L', 25: 'l', 'A', 0x1b, 'B', 38: 0, 0xfe, 0, 8, 9, 53: 5, 6, 7})
	if got := h.marshal(5); !bytes.Equal(got, want[:]) {
		t.Fatalf("got  % x\nwant % x", got, want)
	}
	if got, repeat, err := parseHeader(want); got != h || repeat != 5 || err != nil || got.callsignText() != "A?B" {
		t.Errorf("got %+v, %d, %v", got, repeat, err)
	}

	damaged, later, huge := want, want, want
	damaged[30]++
	later[0]++
	huge[53] = 0xff
	for want, b := range map[error][][headerBytes]byte{errHeaderDamaged: {damaged}, errHeaderRefused: {sealed(later[:]), sealed(huge[:])}} {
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
		if err == nil && (!bytes.Equal(h.marshal(repeat), b[:]) || h.symbols() > payload.MaxSymbols) {
			t.Fatalf("% x gave %+v", b, h)
		}
	})
}

func TestInterleaverUsesEverySlotOnce(t *testing.T) {
	for _, rows := range []int{4, 8, 12, 268, 856, 2520} {
		l := layout{bodyRows: rows, repeat: rows % repeatModulus}
		used := make(map[int]bool)
		for _, slot := range l.interleave(l.slots()) {
			used[slot] = slot >= 0 && slot < l.slots()
		}
		for slot := range l.slots() {
			if !used[slot] {
				t.Fatalf("%d rows: slot %d is unused", rows, slot)
			}
		}
	}
}
