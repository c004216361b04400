package picture

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image"
	"slices"

	"golang.org/x/image/webp"

	"github.com/sirencast/sirencast/internal/media/colour"
)

const (
	riffHeaderBytes  = 12
	chunkHeaderBytes = 8
	frameHeaderBytes = 16 // of an ANMF chunk: x/2, y/2, width−1, height−1, duration, flags
)

// findChunk returns the body of the first RIFF chunk of a kind, or nil.
func findChunk(chunks []byte, kind string) []byte {
	for len(chunks) >= chunkHeaderBytes {
		length, rest := binary.LittleEndian.Uint32(chunks[4:]), chunks[chunkHeaderBytes:]
		if uint64(length) > uint64(len(rest)) {
			break
		}
		if string(chunks[:4]) == kind {
			return rest[:length]
		}
		chunks = rest[min(int(length+length%2), len(rest)):]
	}
	return nil
}

func inspectWebP(data []byte) metadata {
	chunks := data[riffHeaderBytes:]
	return metadata{orientation: exifOrientation(findChunk(chunks, "EXIF")), profile: findChunk(chunks, "ICCP")}
}

// decodeWebP returns a still picture, or the first frame of an animation.
func decodeWebP(data []byte) (image.Image, error) {
	frame := findChunk(data[riffHeaderBytes:], "ANMF")
	if len(frame) < frameHeaderBytes {
		return decodeStillWebP(data)
	}
	canvas, err := webp.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	field := func(i int) int { return int(binary.LittleEndian.Uint32(frame[3*i:]) & 0xFFFFFF) }
	at := image.Pt(2*field(0), 2*field(1))
	if at.X+field(2) >= canvas.Width || at.Y+field(3) >= canvas.Height {
		return nil, errors.New("a frame lies outside the picture")
	}
	// The decoder knows no animation, so the frame becomes a file of its own.
	flags := make([]byte, 4)
	if findChunk(frame[frameHeaderBytes:], "ALPH") != nil {
		flags[0] = 1 << 4
	}
	still := slices.Concat([]byte("RIFF....WEBPVP8X\x0A\x00\x00\x00"), flags, frame[6:12], frame[frameHeaderBytes:])
	binary.LittleEndian.PutUint32(still[4:], uint32(len(still)-chunkHeaderBytes))
	m, err := decodeStillWebP(still)
	if err != nil {
		return nil, err
	}
	return onCanvas(image.Pt(canvas.Width, canvas.Height), m, at), nil
}

// decodeStillWebP converts lossy pictures itself: their luma runs from 16 to
// 235, and package image would show that as washed out.
func decodeStillWebP(data []byte) (image.Image, error) {
	m, err := webp.Decode(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	switch m := m.(type) {
	case *image.YCbCr:
		return fromYCbCr(m, colour.Studio), nil
	case *image.NYCbCrA:
		rgb := (*image.NRGBA)(fromYCbCr(&m.YCbCr, colour.Studio))
		for y := range rgb.Rect.Dy() {
			for x := range rgb.Rect.Dx() {
				rgb.Pix[y*rgb.Stride+4*x+3] = m.A[y*m.AStride+x]
			}
		}
		return rgb, nil
	}
	return m, nil
}
