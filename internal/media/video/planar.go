package video

import "image"

// Planar is a frame as video codecs take it: 8-bit 4:2:0 in limited range.
type Planar struct {
	Size image.Point
	Data []byte // luma, Cb and Cr
}

// NewPlanar returns a frame of zeros.
func NewPlanar(size image.Point) Planar { return Planar{size, make([]byte, written.samples(size))} }

// plane returns one of the three, and its size.
func (p Planar) plane(i int) ([]byte, image.Point) {
	chroma := written.chromaSize(p.Size)
	if i == 0 {
		return p.Data, p.Size
	}
	return p.Data[p.Size.X*p.Size.Y+(i-1)*chroma.X*chroma.Y:], chroma
}

// Row returns row y of a plane: 0 for luma, 1 for Cb and 2 for Cr.
func (p Planar) Row(plane, y int) []byte {
	data, size := p.plane(plane)
	return data[y*size.X:][:size.X]
}

// resized cuts the frame, or repeats its last row and column.
func (p Planar) resized(size image.Point) Planar {
	if size == p.Size {
		return p
	}
	out := NewPlanar(size)
	for plane := range 3 {
		_, from := p.plane(plane)
		_, to := out.plane(plane)
		for y := range to.Y {
			row := out.Row(plane, y)
			for x := copy(row, p.Row(plane, min(y, from.Y-1))); x < len(row); x++ {
				row[x] = row[x-1]
			}
		}
	}
	return out
}

// ToPlanar converts a frame, and pads it to a size.
func ToPlanar(frame *image.RGBA, size image.Point) Planar {
	p := NewPlanar(frame.Rect.Size())
	fromRGBA(p.Data, frame)
	return p.resized(size)
}

// RGBA undoes ToPlanar.
func (p Planar) RGBA(size image.Point) *image.RGBA { return written.toRGBA(p.resized(size).Data, size) }
