package format

import (
	"bytes"
	"encoding/binary"
	"image"
	"math"

	"github.com/sirencast/sirencast/internal/media/colour"
	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
	"github.com/sirencast/sirencast/payload"
)

// Coding is what all the slices of a picture share.
type Coding struct {
	Shrink int // the picture is coded with its sides divided by this
	Step   base.Step
	Turns  colour.Turns
}

// Size returns that of the planes in which a picture is coded.
func (c Coding) Size(picture image.Point) image.Point {
	return tiling.Padded(Shrunk(picture, c.Shrink))
}

// Part is the header of one section of version 2. Each section is some rows of the
// picture, with a residual of its own, and needs no other. The slices' streams follow it.
type Part struct {
	Coding
	FirstRow int // of tiles
	Slices   []PartSlice

	// Hybrid is whether there is a residual; the payload's shape says so.
	Hybrid bool
	// The clear layer is so many analog values from Start on, counted after the thumbnail.
	Start, Values int
	Profiles      [Layers]Profile
}

// PartSlice is what a Part says of one slice.
type PartSlice struct {
	Rows  int // of tiles
	Bytes int // not sent for the last slice, which takes the rest
	Counts
}

const (
	partFixedBytes = 9 // version, shrink, step, turns, first row, slices
	profileBytes   = 4 + profileSpans
)

// PartBytes returns the length of a Part.
func PartBytes(slices int, hybrid bool) int {
	n := partFixedBytes + slices + (slices-1)*countBytes
	if hybrid {
		n += 2*countBytes + Layers*(profileBytes+slices*countBytes)
	}
	return n
}

func appendCount(data []byte, n int) []byte { return append(data, byte(n>>16), byte(n>>8), byte(n)) }

// Append writes the header.
func (p *Part) Append(data []byte) []byte {
	data = append(data, 2, byte(p.Shrink), byte(p.Step>>8), byte(p.Step), byte(p.Turns[0]), byte(p.Turns[1]), byte(p.Turns[2]), byte(p.FirstRow), byte(len(p.Slices)))
	for i, s := range p.Slices {
		if data = append(data, byte(s.Rows-1)); i < len(p.Slices)-1 {
			data = appendCount(data, s.Bytes)
		}
	}
	if !p.Hybrid {
		return data
	}
	data = appendCount(appendCount(data, p.Start), p.Values)
	for layer, profile := range p.Profiles {
		data = append(append(data, profile.Lowest, profile.Highest, byte(profile.Level>>8), byte(profile.Level)), profile.Rises[:]...)
		for _, s := range p.Slices {
			data = appendCount(data, s.Counts[layer])
		}
	}
	return data
}

func parsePart(data []byte, size image.Point, hybrid bool) (*Part, error) {
	if len(data) < partFixedBytes {
		return nil, malformed("%d bytes are too few for a header", len(data))
	}
	if err := checkVersion(data, 2); err != nil {
		return nil, err
	}
	p := &Part{
		Coding:   Coding{int(data[1]), base.Step(binary.BigEndian.Uint16(data[2:])), colour.Turns{int8(data[4]), int8(data[5]), int8(data[6])}},
		FirstRow: int(data[7]), Slices: make([]PartSlice, data[8]), Hybrid: hybrid,
	}
	if p.Shrink == 0 || p.Step > base.MaxStep {
		return nil, malformed("the scale or the step is out of range")
	}
	left, rows := len(data)-PartBytes(len(p.Slices), hybrid), tiling.TileRows(p.Size(size))-p.FirstRow
	if len(p.Slices) == 0 || left < 0 {
		return nil, malformed("%d slices do not fit the data", len(p.Slices))
	}
	rest := bytes.NewBuffer(data[partFixedBytes:])
	count := func() int { b := rest.Next(countBytes); return int(b[0])<<16 | int(b[1])<<8 | int(b[2]) }
	for i := range p.Slices {
		s := &p.Slices[i]
		if s.Rows, s.Bytes = 1+int(rest.Next(1)[0]), left; i < len(p.Slices)-1 {
			s.Bytes = count()
		}
		if left, rows = left-s.Bytes, rows-s.Rows; left < 0 || rows < 0 {
			return nil, malformed("slice %d runs past the picture or the data", i)
		}
	}
	if !hybrid {
		return p, nil
	}
	p.Start, p.Values = count(), count()
	for layer := range p.Profiles {
		b := rest.Next(profileBytes)
		p.Profiles[layer] = Profile{b[0], b[1], int16(binary.BigEndian.Uint16(b[2:])), [profileSpans]uint8(b[4:])}
		for i := range p.Slices {
			p.Slices[i].Counts[layer] = count()
		}
	}
	return p, nil
}

// Profile gives each class its power in one layer. The logarithm of the power is linear
// over each of three equal spans from Lowest to Highest, and beyond them the power stays
// as it is below, and goes as the deviation above.
type Profile struct {
	Lowest, Highest uint8
	Level           int16               // log₂ of the power at Lowest, in 1024ths
	Rises           [profileSpans]uint8 // over each span, in 16ths
}

// Units of a Profile.
const (
	profileSpans = 3
	LevelUnit    = 1024
	RiseUnit     = 16
)

// Powers tabulates the profile.
func (p Profile) Powers() *Powers {
	powers, span := new(Powers), max(float64(p.Highest)-float64(p.Lowest), 1)/profileSpans
	for class := range powers {
		level := float64(p.Level)/LevelUnit + float64(max(class-int(p.Highest), 0))/(2*base.ClassesPerOctave)
		for i, rise := range p.Rises {
			level += float64(rise) / RiseUnit * min(max(float64(class-int(p.Lowest))/span-float64(i), 0), 1)
		}
		powers[class] = math.Exp2(min(level, 40))
	}
	return powers
}

// readV2 takes in a payload of version 2.
func (d *decoder) readV2(received *payload.Received) error {
	hybrid, row, value := len(received.Analog) > 0, 0, 0
	for _, section := range received.Sections {
		if data := section.Data; damaged(section, 0, partFixedBytes) || len(data) >= partFixedBytes && damaged(section, 0, PartBytes(int(data[partFixedBytes-1]), hybrid)) {
			continue
		}
		h, err := parsePart(section.Data, d.size, hybrid)
		switch {
		case err != nil:
			return err
		case len(d.parts) > 0 && h.Coding != d.coding || h.FirstRow < row || h.Start < value:
			return malformed("the sections do not belong together")
		case h.Start+h.Values > len(d.clear.received) || len(section.Underlay) != len(section.Noise):
			return malformed("a section claims more analog values than were sent")
		}
		p := part{hybrid: hybrid}
		d.coding, row, value = h.Coding, h.FirstRow, h.Start+h.Values
		p.layers[Clear] = layer{d.clear.received[h.Start:value], d.clear.noise[h.Start:value], h.Profiles[Clear].Powers()}
		p.layers[Under].received, p.layers[Under].noise = sane(section.Underlay, section.Noise)
		p.layers[Under].powers = h.Profiles[Under].Powers()
		at := PartBytes(len(h.Slices), hybrid)
		for _, s := range h.Slices {
			p.add(section, at, s.Bytes, tiling.Rows(h.Size(d.size), row, s.Rows), s.Counts)
			at, row = at+s.Bytes, row+s.Rows
		}
		if p.counts[Clear] > h.Values || p.counts[Under] > len(section.Underlay) {
			return malformed("the slices claim more analog values than were sent")
		}
		d.parts = append(d.parts, p)
	}
	return nil
}
