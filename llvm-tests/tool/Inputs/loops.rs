pub struct Image {
    length: usize,
    pixels: *mut u8,
}

/// A store through a raw pointer may change the fields, as in C.
#[inline(never)]
#[no_mangle]
pub unsafe fn raw(image: *mut Image) {
    let mut i = 0;
    while i < (*image).length {
        *(*image).pixels.add(i) += 1;
        i += 1;
    }
}

/// Each subscript has a bounds check, which may leave the loop.
#[inline(never)]
#[no_mangle]
pub fn checked(to: &mut [u32], from: &[u32], n: usize, offset: usize) {
    for i in 0..n {
        to[i + offset] = to[i] + from[2 * i];
    }
}

fn main() {
    let mut pixels = vec![1; 1000];
    unsafe { raw(&mut Image { length: pixels.len(), pixels: pixels.as_mut_ptr() }) };
    assert!(pixels.iter().all(|&pixel| pixel == 2));

    let (mut to, from) = (vec![1; 200], vec![2; 200]);
    checked(&mut to, &from, std::hint::black_box(100), std::hint::black_box(100));
    assert_eq!(to.iter().sum::<u32>(), 400);
}
