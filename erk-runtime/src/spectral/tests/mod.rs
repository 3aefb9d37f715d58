mod periodic;
mod shared;
mod support;
mod terms;
mod walls;
