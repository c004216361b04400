package picture

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"io"
)

// Note is text that a PNG file keeps with its picture, in an iTXt chunk right after its header.
type Note string

const (
	noteAt = 33 // bytes of the signature and the header
	// The keyword, and empty fields for compression, language and translation.
	noteStart = "iTXtsirencast\x00\x00\x00\x00\x00"
)

func (n Note) writePNG(w io.Writer, m *image.RGBA) error {
	var plain bytes.Buffer
	if err := WritePNG(&plain, m); err != nil {
		return err
	}
	body := []byte(noteStart + n)
	head := binary.BigEndian.AppendUint32(bytes.Clone(plain.Next(noteAt)), uint32(len(body)-4))
	head = binary.BigEndian.AppendUint32(append(head, body...), crc32.ChecksumIEEE(body))
	_, err := io.Copy(w, io.MultiReader(bytes.NewReader(head), &plain))
	return err
}

// ReadNote returns the note of a file, which is empty if it has none.
func ReadNote(file io.Reader) Note {
	const longest = 2048
	head, _ := io.ReadAll(io.LimitReader(file, longest))
	if len(head) < noteAt+4 || !bytes.HasPrefix(head[noteAt+4:], []byte(noteStart)) {
		return ""
	}
	body, length := head[noteAt+4:], 4+int64(binary.BigEndian.Uint32(head[noteAt:]))
	if length < int64(len(noteStart)) || length > int64(len(body)) {
		return ""
	}
	return Note(body[len(noteStart):length])
}
