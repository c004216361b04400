package main

// vectorBytes is the size of one register.
const vectorBytes = 16

// load fills v from the address in p.
func load(v vector, p register) {
	for i := 0; i+1 < v.count; i += 2 {
		asm("FLDPQ %d(%v), (%v, %v)", i*vectorBytes, p, v.at(i), v.at(i+1))
	}
	if last := v.count - 1; last%2 == 0 {
		asm("FMOVQ %d(%v), %v", last*vectorBytes, p, v.at(last))
	}
}

// store writes v to the address in p.
func store(p register, v vector) {
	for i := 0; i+1 < v.count; i += 2 {
		asm("FSTPQ (%v, %v), %d(%v)", v.at(i), v.at(i+1), i*vectorBytes, p)
	}
	if last := v.count - 1; last%2 == 0 {
		asm("FMOVQ %v, %d(%v)", v.at(last), last*vectorBytes, p)
	}
}

// loadNext is load, and then moves p past what was read.
func loadNext(v vector, p register) {
	load(v, p)
	asm("ADD $%d, %v", v.count*vectorBytes, p)
}

// storeNext is store, and then moves p past what was written.
func storeNext(p register, v vector) {
	store(p, v)
	asm("ADD $%d, %v", v.count*vectorBytes, p)
}

// loadFields is loadNext for records of v.count fields, such as complex numbers
// or pixels: each register gets one field of every record.
func loadFields(v vector, arrangement string, p register) {
	asm("VLD%d.P %d(%v), [%s]", v.count, v.count*vectorBytes, p, v.as(arrangement))
}

// storeFields undoes loadFields.
func storeFields(p register, v vector, arrangement string) {
	asm("VST%d.P [%s], %d(%v)", v.count, v.as(arrangement), v.count*vectorBytes, p)
}

// elementwise emits a kernel that sets the slice named first from those named
// after it, eight values at a time. prepare loads any constants, and returns the
// loop's body, which leaves its result in the first of its operands.
func elementwise(prepare func(operands []vector) (body func()), dst string, sources ...string) {
	out, n := base(dst), length(dst)
	pointers, operands := make([]register, len(sources)), make([]vector, len(sources))
	for i, name := range sources {
		pointers[i], operands[i] = base(name), newVector(2)
	}
	body := prepare(operands)
	repeat("eight", n, 8, func() {
		for i, p := range pointers {
			loadNext(operands[i], p)
		}
		body()
		storeNext(out, operands[0])
	})
}
