//! Deep verification of sound indexes.

use fastrand::Rng;

use super::model::Model;

#[test]
fn sound_indexes_pass() {
    let mut rng = Rng::with_seed(61);
    for round in 0..60 {
        let model = Model::random(&mut rng, round, if round % 7 == 0 { 3000 } else { 50 });
        model.index(&mut rng, round % 2 == 1).verify_deep().unwrap();
    }
}
