package picture

import (
	"bytes"
	"encoding/binary"
	"image"
	"io"
	"math"
	"strings"

	"github.com/kovidgoyal/imaging/jpeg" // the standard decoder, with any subsampling
)

// decodeJPEG forgives a missing end marker and whatever follows the last scan, as viewers do.
func decodeJPEG(data []byte) (image.Image, error) {
	return jpeg.Decode(io.MultiReader(bytes.NewReader(data[:scansEnd(data)]), strings.NewReader("\xFF\xD9")))
}

// scansEnd returns where the scan ends that gives the last coefficient its last bit, or
// else the length of data.
func scansEnd(data []byte) int {
	const firstFrame, lastFrame, startOfScan = 0xC0, 0xC2, 0xDA
	var components int
	done := map[byte]uint64{} // a bit for each whole coefficient of each component
	for at := nextMarker(data, 2); at+4 <= len(data); at = nextMarker(data, at) {
		marker, end := data[at+1], at+2+int(binary.BigEndian.Uint16(data[at+2:]))
		if end < at+4 || end > len(data) {
			break
		}
		body := data[at+4 : end]
		if at = end; marker >= firstFrame && marker <= lastFrame && len(body) > 5 {
			components = int(body[5])
		}
		if marker != startOfScan || len(body) == 0 || len(body) != 4+2*int(body[0]) {
			continue
		}
		first, last, lowestBit := body[len(body)-3], min(body[len(body)-2], 63), body[len(body)-1]&15
		for i := 0; i < int(body[0]) && lowestBit == 0; i++ {
			done[body[1+2*i]] |= uint64(math.MaxUint64) << first & (math.MaxUint64 >> (63 - last))
		}
		whole := 0
		for _, bits := range done {
			if bits == math.MaxUint64 {
				whole++
			}
		}
		if whole == components && whole > 0 {
			return nextMarker(data, at)
		}
	}
	return len(data)
}

// nextMarker skips stuffed bytes, padding and restart markers.
func nextMarker(data []byte, from int) int {
	for at := from; at+1 < len(data); at++ {
		if next := data[at+1]; data[at] == 0xFF && next != 0 && next != 0xFF && next&0xF8 != 0xD0 {
			return at
		}
	}
	return len(data)
}
