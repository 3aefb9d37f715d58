use erk::nalgebra::DMatrix;
use erk::{Error, Operator};

struct Mine(DMatrix<f64>);

impl Operator for Mine {
    type Scalar = f64;
    type Engine = <DMatrix<f64> as Operator>::Engine;

    fn into_engine(self) -> Result<Self::Engine, Error> {
        self.0.into_engine()
    }
}

fn main() {}
